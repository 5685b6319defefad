/* Preloaded, this shifts one process's wall clock by the seconds held in a file.
 *
 * As in the kernel, a wait that is under way runs until the shifted clock reaches its deadline.
 * libfaketime converts a deadline only when the wait begins, and so cannot show that.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define GLIBC_COND_IS_MONOTONIC 2

static const int64_t no_shift;
static const volatile int64_t *shift_s = &no_shift;
static int (*real_timedwait)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);

__attribute__((constructor)) static void start(void) {
  int file = open(getenv("WALL_CLOCK_SHIFT_FILE"), O_RDONLY);
  shift_s = mmap(NULL, sizeof *shift_s, PROT_READ, MAP_SHARED, file, 0);
  close(file);
  real_timedwait = dlsym(RTLD_NEXT, "pthread_cond_timedwait");
}

int clock_gettime(clockid_t clock, struct timespec *time) {
  int status = syscall(SYS_clock_gettime, clock, time);
  if (clock == CLOCK_REALTIME) time->tv_sec += *shift_s;
  return status;
}

int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                           const struct timespec *deadline) {
  if (cond->__data.__wrefs & GLIBC_COND_IS_MONOTONIC) return real_timedwait(cond, mutex, deadline);
  for (;;) {
    int64_t shift_before_s = *shift_s;
    struct timespec unshifted = {deadline->tv_sec - shift_before_s, deadline->tv_nsec};
    int status = real_timedwait(cond, mutex, &unshifted);
    if (status != ETIMEDOUT || *shift_s >= shift_before_s) return status;
  }
}
