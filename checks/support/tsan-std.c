// Tells ThreadSanitizer of the synchronisation that it cannot see, so that its reports need not be
// suppressed. Each function adds only an edge that std documents or that the language defines.
// checks/sanitizers defines each upper-case name as a symbol of std, and has the linker wrap it.
#include <stdbool.h>
#include <stdint.h>

void __tsan_acquire(const void *address);
void __tsan_release(const void *address);

#define JOIN(a, b) a##b
#define WRAP(name) JOIN(__wrap_, name)
#define REAL(name) JOIN(__real_, name)

// ThreadSanitizer ignores fences. An Arc's drop is a decrement and then an acquire fence, which
// synchronises with the releases that the decrement read.
static _Thread_local const void *decremented;

int64_t REAL(__tsan_atomic64_fetch_sub)(void *word, int64_t by, int order);
int64_t WRAP(__tsan_atomic64_fetch_sub)(void *word, int64_t by, int order) {
    int64_t before = REAL(__tsan_atomic64_fetch_sub)(word, by, order);
    decremented = before == 1 && order == __ATOMIC_RELEASE ? word : 0;
    return before;
}

void REAL(__tsan_atomic_thread_fence)(int order);
void WRAP(__tsan_atomic_thread_fence)(int order) {
    REAL(__tsan_atomic_thread_fence)(order);
    if (decremented && order == __ATOMIC_ACQUIRE) __tsan_acquire(decremented);
    decremented = 0;
}

// The rest are compiled into std, which is not instrumented. A mutex's fast paths are inlined into
// their callers, so they are seen, and they use the mutex's address too.
void REAL(MUTEX_LOCK)(void *mutex);
void WRAP(MUTEX_LOCK)(void *mutex) {
    REAL(MUTEX_LOCK)(mutex);
    __tsan_acquire(mutex);
}

void REAL(CONDVAR_WAIT)(void *condvar, void *mutex);
void WRAP(CONDVAR_WAIT)(void *condvar, void *mutex) {
    __tsan_release(mutex);
    REAL(CONDVAR_WAIT)(condvar, mutex);
    __tsan_acquire(mutex);
}

bool REAL(CONDVAR_TIMED)(void *condvar, void *mutex, uint64_t seconds, uint32_t nanos);
bool WRAP(CONDVAR_TIMED)(void *condvar, void *mutex, uint64_t seconds, uint32_t nanos) {
    __tsan_release(mutex);
    bool woken = REAL(CONDVAR_TIMED)(condvar, mutex, seconds, nanos);
    __tsan_acquire(mutex);
    return woken;
}

bool REAL(BARRIER_WAIT)(void *barrier);
bool WRAP(BARRIER_WAIT)(void *barrier) {
    __tsan_release(barrier);
    bool leader = REAL(BARRIER_WAIT)(barrier);
    __tsan_acquire(barrier);
    return leader;
}

// A scoped thread's end. The scope waits on a counter that is one of its first two words.
void REAL(SCOPE_LEAVE)(void **scope, bool panicked);
void WRAP(SCOPE_LEAVE)(void **scope, bool panicked) {
    __tsan_release(scope);
    __tsan_release(scope + 1);
    REAL(SCOPE_LEAVE)(scope, panicked);
}
