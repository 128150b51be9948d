// A TLS peer on Go's crypto/tls, with its default groups.
//
//	peer server CERT KEY VERSION   prints its port, and answers every request
//	peer client CA PORT VERSION    makes two requests, and prints the replies
//
// VERSION is the highest: 1.2 or 1.3.
package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
)

func main() {
	role, file, keyOrPort, version := os.Args[1], os.Args[2], os.Args[3], os.Args[4]
	config := &tls.Config{}
	if version == "1.2" {
		config.MaxVersion = tls.VersionTLS12
	}
	if role == "server" {
		serve(config, file, keyOrPort)
	} else {
		requestTwice(config, file, keyOrPort)
	}
}

func serve(config *tls.Config, cert, key string) {
	config.Certificates = []tls.Certificate{must(tls.LoadX509KeyPair(cert, key))}
	listener := must(tls.Listen("tcp", "127.0.0.1:0", config))
	fmt.Println("listening on", listener.Addr())
	log.Fatal(http.Serve(listener, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))
}

func requestTwice(config *tls.Config, ca, port string) {
	config.ServerName = "localhost"
	config.ClientSessionCache = tls.NewLRUClientSessionCache(1)
	config.RootCAs = x509.NewCertPool()
	config.RootCAs.AppendCertsFromPEM(must(os.ReadFile(ca)))
	for range 2 {
		conn := must(tls.Dial("tcp", "127.0.0.1:"+port, config))
		must(io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n"))
		must(io.Copy(os.Stdout, conn))
		conn.Close()
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
