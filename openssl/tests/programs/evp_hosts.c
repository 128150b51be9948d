// What host programs do around the module: threads, forks, unloading and small stacks.

#include "evp.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

enum { WORKERS = 4, ROUNDS = 10, HALF = 32 };
enum { SMALL_STACK = 32 * 1024, GUARD = LARGE_STACK };

typedef struct {
    EVP_PKEY *key;
    pthread_barrier_t start;
} Race;

// Returns null if another thread got there first.
static void *race_to_decapsulate(void *argument) {
    Race *race = argument;
    Reply reply = encapsulate(race->key);
    Bytes secret;
    pthread_barrier_wait(&race->start);
    if (decapsulate(race->key, &reply.share, &secret) != 1) {
        CHECK(queued("key has already decapsulated"));
        return NULL;
    }
    CHECK(equal(&secret, &reply.secret));
    return race;
}

void threads(const char *group) {
    for (int round = 0; round < ROUNDS; round++) {
        Race race = {.key = generate(NULL, group)};
        CHECK(pthread_barrier_init(&race.start, NULL, WORKERS) == 0);
        pthread_t workers[WORKERS];
        for (int i = 0; i < WORKERS; i++) {
            CHECK(pthread_create(&workers[i], NULL, race_to_decapsulate, &race) == 0);
        }
        int winners = 0;
        for (int i = 0; i < WORKERS; i++) {
            void *won = NULL;
            CHECK(pthread_join(workers[i], &won) == 0);
            winners += won != NULL;
        }
        CHECK(winners == 1);
        pthread_barrier_destroy(&race.start);
        EVP_PKEY_free(race.key);
    }
}

// One end of a share is the curve's and the other the KEM's, and neither may repeat.
static bool share_an_end(const Bytes *left, const Bytes *right) {
    return memcmp(left->data, right->data, HALF) == 0 ||
           memcmp(left->data + left->len - HALF, right->data + right->len - HALF, HALF) == 0;
}

typedef struct {
    Bytes client;
    Bytes server;
} Shares;

static Shares fresh_shares(const char *group, EVP_PKEY *peer) {
    EVP_PKEY *key = generate(NULL, group);
    Shares shares = {public_key(key), encapsulate(peer).share};
    check_works(key);
    EVP_PKEY_free(key);
    return shares;
}

void forks(const char *group) {
    // The generator is in use before the first fork, and idle between one and the next.
    EVP_PKEY *key = generate(NULL, group);
    Reply reply = encapsulate(key);
    size_t size = (WORKERS + 1) * sizeof(Shares);
    Shares *seen = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(seen != MAP_FAILED);

    for (int i = 0; i < WORKERS; i++) {
        pid_t child = fork();
        if (child == 0) {
            seen[i] = fresh_shares(group, key);
            REFUSED(decapsulate(key, &reply.share, &reply.secret),
                    "key was made by another process");
            _exit(0);
        }
        check_succeeds(child);
    }
    seen[WORKERS] = fresh_shares(group, key);
    for (int i = 0; i <= WORKERS; i++) {
        for (int j = 0; j < i; j++) {
            CHECK(!share_an_end(&seen[i].client, &seen[j].client));
            CHECK(!share_an_end(&seen[i].server, &seen[j].server));
        }
    }
    check_works(key);
    munmap(seen, size);
    EVP_PKEY_free(key);
}

// A child that has not ended by then has hung, and the alarm ends it.
enum {
    PATIENCE_SECONDS = 10,
    MOST_FRAMES = 64,
    EXITING_CHILDREN = 1000,
    GRANDCHILDREN = 5,
    DELAY_MICROSECONDS = 8000
};

// OpenSSL's own locks hang about one child in a thousand, with its X25519 too. Those pass.
static void fail_if_in_the_module(int signal) {
    void *frames[MOST_FRAMES];
    Dl_info object;
    for (int i = backtrace(frames, MOST_FRAMES) - 1; i >= 0; i--) {
        if (dladdr(frames[i], &object) != 0 && strcmp(object.dli_fname, module_path) == 0) {
            _exit(signal);
        }
    }
    _exit(0);
}

static pid_t fork_with_alarm(void) {
    struct sigaction action = {.sa_handler = fail_if_in_the_module};
    // The first backtrace loads a library, which a handler must not.
    CHECK(backtrace((void *[1]){NULL}, 1) == 1 && sigaction(SIGALRM, &action, NULL) == 0);
    CHECK(fflush(NULL) == 0);
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
    }
    return child;
}

void check_succeeds(pid_t child) {
    int status = -1;
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

// Made before a fork, since fetching takes more of OpenSSL's locks.
static EVP_PKEY_CTX *key_maker(const char *group) {
    EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, group, NULL);
    CHECK(EVP_PKEY_keygen_init(context) == 1);
    return context;
}

static void *make_a_key(void *maker) {
    EVP_PKEY *key = NULL;
    CHECK(EVP_PKEY_keygen(maker, &key) == 1);
    EVP_PKEY_free(key);
    return NULL;
}

static atomic_bool stop_making_keys;

static void *make_keys(void *maker) {
    while (!stop_making_keys) {
        make_a_key(maker);
    }
    return NULL;
}

void busy_forks(const char *group) {
    EVP_PKEY_CTX *maker = key_maker(group);
    pthread_t thread = {0};
    make_a_key(maker);
    stop_making_keys = false;
    CHECK(pthread_create(&thread, NULL, make_keys, maker) == 0);
    for (int i = 0; i < EXITING_CHILDREN; i++) {
        pid_t child = fork_with_alarm();
        if (child == 0) {
            exit(0);
        }
        check_succeeds(child);
    }
    stop_making_keys = true;
    CHECK(pthread_join(thread, NULL) == 0);
    EVP_PKEY_CTX_free(maker);
}

void double_forks(const char *group) {
    EVP_PKEY_CTX *makers[] = {key_maker(group), key_maker(group)};
    make_a_key(makers[0]);
    for (int i = 0; i < GRANDCHILDREN; i++) {
        pid_t worker = fork_with_alarm();
        if (worker == 0) {
            pthread_t thread = {0};
            CHECK(pthread_create(&thread, NULL, make_keys, makers[0]) == 0);
            usleep(DELAY_MICROSECONDS);
            pid_t grandchild = fork_with_alarm();
            if (grandchild == 0) {
                make_a_key(makers[1]);
            } else {
                alarm(0);
                check_succeeds(grandchild);
            }
            _exit(0);
        }
        check_succeeds(worker);
    }
    EVP_PKEY_CTX_free(makers[0]);
    EVP_PKEY_CTX_free(makers[1]);
}

// The thread outlives the provider, so its destructors run after the unloading.
static void *load_use_and_unload(void *group) {
    OSSL_LIB_CTX *library = OSSL_LIB_CTX_new();
    OSSL_PROVIDER *provider = OSSL_PROVIDER_load(library, module_path);
    CHECK(provider != NULL);
    EVP_PKEY *key = generate(library, group);
    REFUSED(EVP_PKEY_set1_encoded_public_key(key, group, 1), "key share of the wrong length");
    CHECK(OSSL_PROVIDER_unload(provider) == 1);
    CHECK(public_key(key).len > 0);
    EVP_PKEY_free(key);
    OSSL_LIB_CTX_free(library);
    return NULL;
}

void on_a_thread(void *(*body)(void *), const char *group, size_t stack_size) {
    pthread_attr_t attributes;
    pthread_t thread = {0};
    CHECK(pthread_attr_init(&attributes) == 0);
    CHECK(pthread_attr_setstacksize(&attributes, stack_size) == 0);
    CHECK(pthread_create(&thread, &attributes, body, (void *)group) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

void reload(const char *group) {
    on_a_thread(load_use_and_unload, group, LARGE_STACK);
    load_use_and_unload((void *)group);
    CHECK(dlopen(module_path, RTLD_NOW | RTLD_NOLOAD) == NULL);
}

void *exchange(void *group) {
    EVP_PKEY *key = generate(NULL, group);
    check_works(key);
    EVP_PKEY_free(key);
    return NULL;
}

static const char *fibre_group;

static void fibre_body(void) { exchange((void *)fibre_group); }

void small_stacks(const char *group) {
    exchange((void *)group);
    on_a_thread(exchange, group, SMALL_STACK);

    // Like one of OpenSSL's asynchronous jobs, but an overflow faults.
    char *memory = mmap(NULL, GUARD + SMALL_STACK, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    CHECK(mprotect(memory + GUARD, SMALL_STACK, PROT_READ | PROT_WRITE) == 0);
    ucontext_t caller;
    ucontext_t fibre;
    CHECK(getcontext(&fibre) == 0);
    fibre.uc_stack = (stack_t){.ss_sp = memory + GUARD, .ss_size = SMALL_STACK};
    fibre.uc_link = &caller;
    fibre_group = group;
    makecontext(&fibre, fibre_body, 0);
    CHECK(swapcontext(&caller, &fibre) == 0);
    munmap(memory, GUARD + SMALL_STACK);
}
