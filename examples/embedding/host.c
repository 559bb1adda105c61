/* A C program that embeds words.scm:
 *
 *     pronk build -c words.scm -o words.o
 *     pronk runtime .
 *     cc -I. host.c words.o libpronk_runtime.a -lm -o host
 */

#include <pronk.h>
#include <stdio.h>
#include <string.h>

void words_add(const char *word);
double words_share(const char *word);
void words_visit(void (*visitor)(const char *word, int count));

static void print_count(const char *word, int count) {
    printf("%d %s\n", count, word);
}

static void print_first_line(int status, const char *report, void *stream) {
    fprintf(stream, "status %d, %.*s\n", status, (int)strcspn(report, "\n"), report);
}

int main(void) {
    const char *words[] = {"to", "jump", "or", "", "not", "to", "jump", "λ", "to"};
    pronk_on_stop(print_first_line, stdout);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) words_add(words[i]);
    words_visit(print_count);
    printf("jump is %.0f%%\n", 100 * words_share("jump"));
    pronk_release();
    return 0;
}
