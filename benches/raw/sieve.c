#include "../peers/driver.h"

static uint64_t count_primes(uint8_t *is_prime, int64_t n) {
    uint64_t count = 0;
    for (int64_t i = 0; i < n; i++) is_prime[i] = i >= 2;
    for (int64_t i = 2; i < n; i++) {
        if (!is_prime[i]) continue;
        count++;
        for (int64_t multiple = i * i; multiple < n; multiple += i) is_prime[multiple] = 0;
    }
    return count;
}

static uint64_t run(int64_t n) {
    uint8_t *is_prime = zeroed(n, 1);
    uint64_t total = 0;
    for (int round = 0; round < 200; round++) total += count_primes(is_prime, n - round);
    return total;
}
