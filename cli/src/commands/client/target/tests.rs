//! Examples and property tests of the target parser.

use std::net::{IpAddr, SocketAddr};

use proptest::prelude::*;

use super::Target;

#[test]
fn every_usual_form_is_understood() {
    for (text, authority, path) in [
        ("localhost", "localhost:443", None),
        (" localhost:8443 ", "localhost:8443", None),
        ("[::1]", "[::1]:443", None),
        ("https://localhost/<a>?\"", "localhost:443", Some("/<a>?\"")),
        ("HTTPS://localhost", "localhost:443", Some("/")),
        ("https://[::1]:1/a?b=c#d", "[::1]:1", Some("/a?b=c")),
        ("https://127.0.0.1?a@b", "127.0.0.1:443", Some("/?a@b")),
        (
            "localhost/?to=ftp://x",
            "localhost:443",
            Some("/?to=ftp://x"),
        ),
    ] {
        let target: Target = text.parse().unwrap();
        assert_eq!(target.to_string(), authority);
        assert_eq!(target.path.as_deref(), path);
    }
}

#[test]
fn every_mistake_is_named() {
    for (text, cause) in [
        ("", "host"),
        ("4433", "host"),
        ("http://localhost", "https"),
        ("::1:4433", "brackets"),
        ("[localhost]:1", "IPv6"),
        ("localhost:", "port"),
        ("localhost:0", "port"),
        ("localhost:+1", "port"),
        ("[::1]x:1", "port"),
        ("localhost:65536", "port"),
        ("bücher.test", "xn--"),
        ("https://user:secret@localhost", "password"),
        ("https://localhost/a\r\nb: c", "percent-encoding"),
    ] {
        let error = text.parse::<Target>().unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn any_socket_address_is_a_target(ip: IpAddr, port in 1..=u16::MAX) {
        let target: Target = SocketAddr::new(ip, port).to_string().parse().unwrap();
        prop_assert_eq!(target, Target { name: ip.into(), port, path: None });
    }

    #[test]
    fn what_is_accepted_is_safe_in_a_request_and_reads_back(
        text in r"(https://)?(a|b\.c|\[::1\]|1\.2\.3\.4|[:@\[\] ]){1,2}(:[0-9]{1,5})?[/?#a\r\n é]{0,4}",
    ) {
        if let Ok(target) = text.parse::<Target>() {
            let shown = match &target.path {
                Some(path) => format!("https://{target}{path}"),
                None => target.to_string(),
            };
            prop_assert!(shown.bytes().all(|byte| byte.is_ascii_graphic()));
            prop_assert_eq!(shown.parse(), Ok(target));
        }
    }
}
