/* The runtime of programs compiled by pronk.
 *
 * Declare the functions that an object exports as you would any others, and call them. A thread's
 * first call into an object runs the object's program, in an instance that is that thread's own.
 *
 *     cc host.c program.o libpronk_runtime.a -lm
 *
 * The runtime leaves the host's signals alone. That first call opens /dev/null on any standard
 * descriptor that is closed, so that no file of the program's takes its number.
 */

#ifndef PRONK_H
#define PRONK_H

#ifdef __cplusplus
extern "C" {
#endif

/* Called when a program stops in place of returning to C: at an error that nothing caught, at a
 * full heap, or at `exit`. `status` is what an executable would exit with, and `report` what it
 * would print, which lasts until the handler returns. The function that C called then returns zero,
 * and the instance can be called again. A handler must return. */
typedef void pronk_stop_handler(int status, const char *report, void *data);

/* Sets this thread's handler. With none, the report is printed and the process exits. */
void pronk_on_stop(pronk_stop_handler *handler, void *data);

/* Frees this thread's instances, and their callbacks, unless they are in the middle of a call. A
 * later call starts afresh. The end of a thread does the same. */
void pronk_release(void);

#ifdef __cplusplus
}
#endif

#endif
