/* Reads a size, and prints what `run` gives for it, then the microseconds taken. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static uint64_t run(int64_t size);

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) abort();
    return memory;
}

static int64_t microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int main(void) {
    int64_t size;
    if (scanf("%" SCNd64, &size) != 1) return 1;
    int64_t start = microseconds();
    uint64_t answer = run(size);
    printf("%" PRIu64 "\n%" PRId64 "\n", answer, microseconds() - start);
    return 0;
}
