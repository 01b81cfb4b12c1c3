/* Runs tasks side by side on POSIX threads. The threads are made for the call
 * and joined before it returns, which takes some tens of microseconds. So no
 * pool outlives a call, and a forked process has none to wait for. OpenMP keeps
 * one, and hangs in a child if any library used it in the parent. */
#ifndef EPI_THREADS_H
#define EPI_THREADS_H

enum { MAX_THREADS = 1024 };

/* A task must not allocate, poll, or leave by a non-local exit. */
typedef void thread_task(void *context, int index);

/* Runs tasks 0 to `count` - 1, at most MAX_THREADS. Task 0 runs on the calling
 * thread. So does, afterwards, any for which the system refuses a thread. */
void threads_run(int count, thread_task *task, void *context);

#endif
