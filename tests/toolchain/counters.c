/* Drives two objects that were compiled from one source, with the prefixes a_ and b_. */

#include <assert.h>
#include <pronk.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int counter(void);
counter a_add, a_fail, b_add, *a_adder(void);
int a_call(counter *), b_call(counter *);
void a_exit(int);

static void note_status(int status, const char *report, void *last) {
    assert((status == 70) == (strstr(report, "a.scm:") != NULL));
    *(int *)last = status;
}

static void *count_alone(void *unused) {
    for (int i = 1; i <= 10000; i++) assert(a_add() == i);
    return unused;
}

static counter *adder;

static void *call_adder(void *unused) {
    adder();
    return unused;
}

static void in_threads(void *(*work)(void *), int count) {
    pthread_t threads[count];
    for (int i = 0; i < count; i++) assert(pthread_create(&threads[i], NULL, work, NULL) == 0);
    for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static int a_through_b(void) {
    return b_call(a_add);
}

static void at_end(void) {
    printf("ended with %d\n", a_add());
}

int main(int count, char **words) {
    adder = a_adder();
    if (count > 1 && strcmp(words[1], "unhandled") == 0) a_fail();
    if (count > 1 && strcmp(words[1], "stray") == 0) in_threads(call_adder, 1);

    assert(a_add() == 1 && adder() == 2 && b_add() == 1);
    in_threads(count_alone, 4);
    assert(a_call(a_through_b) == 300);

    int status = 0;
    pronk_on_stop(note_status, &status);
    assert(a_fail() == 0 && status == 70);
    assert(a_add() == 4);
    a_exit(5);
    assert(status == 5);
    assert(a_call(a_fail) == 0 && status == 70);

    for (int i = 0; i < 100; i++) {
        pronk_release();
        assert(a_adder()() == 1);
    }
    atexit(at_end);
    return 0;
}
