#include "../peers/driver.h"

#include <pthread.h>

static void *add_one(void *number) {
    *(uint64_t *)number += 1;
    return NULL;
}

static uint64_t run(int64_t count) {
    uint64_t sum = 0;
    for (int64_t index = 0; index < count; index++) {
        pthread_t thread;
        uint64_t number = index;
        if (pthread_create(&thread, NULL, add_one, &number) || pthread_join(thread, NULL)) abort();
        sum += number;
    }
    return sum;
}
