#include <string.h>

#include "../peers/driver.h"

static uint64_t mix(uint64_t lane, uint64_t word) {
    uint64_t sum = lane + word * 0xc2b2ae3d27d4eb4f;
    return (sum << 31 | sum >> 33) * 0x9e3779b97f4a7c15;
}

static uint64_t word_at(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static uint64_t hash(const uint8_t *bytes, int64_t start, int64_t end, uint64_t seed) {
    uint64_t a = seed, b = seed + 1, c = seed + 2, d = seed + 3;
    int64_t at = start;
    for (; at <= end - 32; at += 32) {
        a = mix(a, word_at(bytes + at));
        b = mix(b, word_at(bytes + at + 8));
        c = mix(c, word_at(bytes + at + 16));
        d = mix(d, word_at(bytes + at + 24));
    }
    uint64_t state = mix(mix(a, b), mix(c, d));
    for (; at < end; at++) state = (state ^ bytes[at]) * 0x100000001b3;
    return state ^ state >> 29;
}

static uint64_t run(int64_t n) {
    uint8_t *bytes = zeroed(n, 1);
    for (int64_t i = 0; i < n; i++) bytes[i] = (uint8_t)(i * i >> 3);
    uint64_t seed = 0;
    for (int64_t round = 0; round < 1000000; round++) seed = hash(bytes, round & 31, n, seed);
    return seed;
}
