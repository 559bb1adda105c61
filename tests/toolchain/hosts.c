/* A host in awkward circumstances, which its argument chooses. See hosts.rs. */

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void save(void);
void close_output(void);
void quit(void);
int dive(int depth);

static void *dive_twice(void *unused) {
    int shallow = dive(3);
    printf("%d %d\n", shallow, dive(1000000));
    return unused;
}

int main(int count, char **words) {
    const char *choice = words[count - 1];
    if (strcmp(choice, "save") == 0) {
        save();
    } else if (strcmp(choice, "close-later") == 0) {
        dive(0);
        close(STDIN_FILENO);
        close(STDOUT_FILENO);
        save();
    } else if (strcmp(choice, "close-output") == 0) {
        close_output();
        puts("the host's own");
    } else if (strcmp(choice, "quit") == 0) {
        quit();
    } else {
        pthread_attr_t attributes;
        pthread_t thread;
        pthread_attr_init(&attributes);
        pthread_attr_setstacksize(&attributes, 256 << 10);
        pthread_create(&thread, &attributes, dive_twice, NULL);
        pthread_join(thread, NULL);
    }
    return 0;
}
