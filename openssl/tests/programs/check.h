// Assertions that print OpenSSL's error queue.

#ifndef CHECK_H
#define CHECK_H

#include <openssl/err.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)

static inline void check(bool holds, const char *text, const char *file, int line) {
    if (!holds) {
        (void)fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
        ERR_print_errors_fp(stderr);
        exit(1);
    }
}

#endif
