// A client with a library context of its own, which reads no configuration file.
//
//   own_context HOST:PORT

#include "check.h"

#include <openssl/ssl.h>

int main(int argc, char **argv) {
    CHECK(argc == 2);
    SSL_CTX *context = SSL_CTX_new_ex(OSSL_LIB_CTX_new(), NULL, TLS_client_method());
    CHECK(context != NULL);
    BIO *connection = BIO_new_ssl_connect(context);
    CHECK(BIO_set_conn_hostname(connection, argv[1]) == 1 && BIO_do_handshake(connection) == 1);
    SSL *tls = NULL;
    CHECK(BIO_get_ssl(connection, &tls) == 1);
    puts(SSL_group_to_name(tls, (int)SSL_get_negotiated_group(tls)));
    return 0;
}
