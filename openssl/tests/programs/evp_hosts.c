// What host programs do around the module: threads, forks, unloading, stacks and the heap.

#include "evp.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

enum { WORKERS = 4, ROUNDS = 10, HALF = 32 };
enum { SMALL_STACK = 32 * 1024, LARGE_STACK = 1024 * 1024, GUARD = LARGE_STACK };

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
        int status = -1;
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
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

static void on_a_thread(void *(*body)(void *), const char *group, size_t stack_size) {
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
}

static void *exchange(void *group) {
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

// Searches glibc's main heap, freed blocks included, from `from` or else from its start.
static const unsigned char *search_heap(const unsigned char *from, const void *bytes, size_t len) {
    static const unsigned char *start;
    if (start == NULL) {
        char line[ROOM];
        FILE *maps = fopen("/proc/self/maps", "r");
        CHECK(maps != NULL);
        do {
            CHECK(fgets(line, sizeof line, maps) != NULL);
        } while (strstr(line, "[heap]") == NULL);
        CHECK(sscanf(line, "%p", (void **)&start) == 1 && fclose(maps) == 0);
    }
    from = from == NULL ? start : from;
    return memmem(from, (const unsigned char *)sbrk(0) - from, bytes, len);
}

// In pieces, because `free` writes over the start of a block.
static bool is_on_heap(const Bytes *secret) {
    bool found = false;
    for (size_t i = 0; i < secret->len; i += HALF / 2) {
        found = found || search_heap(NULL, secret->data + i, HALF / 2) != NULL;
    }
    return found;
}

// aws-lc keeps an X25519 private key right after its public key.
static Bytes find_x25519_key(EVP_PKEY *key) {
    Bytes share = public_key(key);
    const unsigned char *point = share.data + share.len - HALF;
    for (const unsigned char *at = NULL;; at++) {
        at = search_heap(at, point, HALF);
        CHECK(at != NULL);
        Bytes scalar = {.len = HALF};
        Bytes derived = {.len = HALF};
        memcpy(scalar.data, at + HALF, HALF);
        EVP_PKEY *guess = EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, NULL, scalar.data, HALF);
        CHECK(EVP_PKEY_get_raw_public_key(guess, derived.data, &derived.len) == 1);
        EVP_PKEY_free(guess);
        if (memcmp(derived.data, point, HALF) == 0) {
            return scalar;
        }
    }
}

void wiping(const char *group) {
    EVP_PKEY *key = generate(NULL, group);
    Reply reply = encapsulate(key);
    CHECK(!is_on_heap(&reply.secret));
    CHECK(decapsulate(key, &reply.share, &reply.secret) == 1 && !is_on_heap(&reply.secret));
    EVP_PKEY_free(key);

    if (strstr(group, "X25519") == group) {
        key = generate(NULL, group);
        Bytes scalar = find_x25519_key(key);
        CHECK(is_on_heap(&scalar));
        EVP_PKEY_free(key);
        CHECK(!is_on_heap(&scalar));

        key = generate(NULL, group);
        scalar = find_x25519_key(key);
        check_works(key);
        CHECK(!is_on_heap(&scalar));
        EVP_PKEY_free(key);
    }
}
