// Times full TLS 1.3 handshakes through libssl, in memory, with both ends on one thread.
//
//   handshakes CERT KEY GROUP...
//
// The groups take turns, so that they meet the same noise. The yardstick of each is the last
// of OpenSSL's own before it.

#include "check.h"

#include <openssl/ssl.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { ROUNDS = 101, BATCH = 20, MOST_GROUPS = 32 };

typedef struct {
    const char *group;
    SSL_CTX *client;
    SSL_CTX *server;
    double both_seconds[ROUNDS];
    double server_seconds[ROUNDS];
} Contender;

static double cpu_seconds(void) {
    struct timespec now;
    CHECK(clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) == 0);
    return (double)now.tv_sec + ((double)now.tv_nsec * 1e-9);
}

static SSL_CTX *context(const char *group) {
    SSL_CTX *made = SSL_CTX_new(TLS_method());
    CHECK(made != NULL && SSL_CTX_set1_groups_list(made, group) == 1);
    CHECK(SSL_CTX_set_num_tickets(made, 0) == 1);
    return made;
}

static void handshake(Contender *contender, int round) {
    double start = cpu_seconds();
    SSL *client = SSL_new(contender->client);
    SSL *server = SSL_new(contender->server);
    BIO *near = NULL;
    BIO *far = NULL;
    CHECK(client != NULL && server != NULL && BIO_new_bio_pair(&near, 0, &far, 0) == 1);
    SSL_set_bio(client, near, near);
    SSL_set_bio(server, far, far);

    // Each end is done on its second turn, so there was no retry.
    for (int turn = 0; turn < 2; turn++) {
        CHECK((SSL_connect(client) == 1) == (turn == 1));
        double before = cpu_seconds();
        CHECK((SSL_accept(server) == 1) == (turn == 1));
        contender->server_seconds[round] += cpu_seconds() - before;
    }
    const char *group = SSL_group_to_name(client, (int)SSL_get_negotiated_group(client));
    CHECK(group != NULL && strcasecmp(group, contender->group) == 0);
    SSL_free(client);
    SSL_free(server);
    contender->both_seconds[round] += cpu_seconds() - start;
}

static int ascending(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static double median_rate(double *seconds) {
    qsort(seconds, ROUNDS, sizeof *seconds, ascending);
    return BATCH / seconds[ROUNDS / 2];
}

int main(int argc, char **argv) {
    static Contender contenders[MOST_GROUPS];
    int count = argc - 3;
    CHECK(count > 0 && count <= MOST_GROUPS);
    for (int i = 0; i < count; i++) {
        const char *group = argv[3 + i];
        SSL_CTX *client = context(group);
        SSL_CTX *server = context(group);
        CHECK(SSL_CTX_use_certificate_chain_file(server, argv[1]) == 1);
        CHECK(SSL_CTX_use_PrivateKey_file(server, argv[2], SSL_FILETYPE_PEM) == 1);
        CHECK(SSL_CTX_load_verify_file(client, argv[1]) == 1);
        SSL_CTX_set_verify(client, SSL_VERIFY_PEER, NULL);
        contenders[i] = (Contender){.group = group, .client = client, .server = server};
    }
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < count * BATCH; i++) {
            handshake(&contenders[i / BATCH], round);
        }
    }

    printf("%s\n\n", OpenSSL_version(OPENSSL_VERSION));
    puts("| group | both ends, per second | ratio | server alone, per second | ratio |");
    puts("|---|---:|---:|---:|---:|");
    Contender *yardstick = contenders;
    for (int i = 0; i < count; i++) {
        yardstick = strstr(contenders[i].group, "GTD") == NULL ? &contenders[i] : yardstick;
        double both = median_rate(contenders[i].both_seconds);
        double server = median_rate(contenders[i].server_seconds);
        printf("| %s | %.0f | %.2f | %.0f | %.2f |\n", contenders[i].group, both,
               both / median_rate(yardstick->both_seconds), server,
               server / median_rate(yardstick->server_seconds));
    }
    return 0;
}
