// A TLS peer for Node.js (OpenSSL) and Bun (BoringSSL).
//
//   peer.ts server CERT KEY GROUPS VERSION   prints its port, and answers every request
//   peer.ts client CA PORT GROUPS VERSION    makes two requests, and prints the replies
//
// GROUPS is a list in OpenSSL's syntax, or "default". VERSION is the highest: 1.2 or 1.3.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import * as tls from "node:tls";

const [role, file, keyOrPort, groups, version] = process.argv.slice(2);
const options: tls.SecureContextOptions = {
	maxVersion: version === "1.2" ? "TLSv1.2" : "TLSv1.3",
	...(groups === "default" ? {} : { ecdhCurve: groups }),
};

function serve(cert: Buffer, key: Buffer): void {
	const server = tls.createServer({ ...options, cert, key }, (socket) => {
		socket.on("error", console.error);
		socket.once("data", () => socket.end("HTTP/1.0 200 OK\r\n\r\n"));
	});
	server.listen(0, "127.0.0.1", () => {
		const { port } = server.address() as AddressInfo;
		console.log(`listening on 127.0.0.1:${port}`);
	});
}

async function requestTwice(ca: Buffer, port: number): Promise<void> {
	const target = { host: "127.0.0.1", port, servername: "localhost" };
	let session: Buffer | undefined;
	for (let i = 0; i < 2; i++) {
		const socket = tls.connect({ ...options, ...target, ca, session });
		socket.on("session", (ticket: Buffer) => {
			session = ticket;
		});
		socket.on("data", (reply: Buffer) => process.stdout.write(reply));
		socket.write("GET / HTTP/1.0\r\n\r\n");
		await once(socket, "close");
	}
}

if (role === "server") {
	serve(readFileSync(file), readFileSync(keyOrPort));
} else {
	await requestTwice(readFileSync(file), Number(keyOrPort));
}
