//! The client's target. The tool has no library, so its source is included.

#![no_main]

#[path = "../../cli/src/commands/client"]
mod client {
    pub mod target;
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(target) = text.parse::<client::target::Target>() {
        // Both parts go into an HTTP request.
        let path = target.path.as_deref().unwrap_or_default();
        let shown = format!("{target}{path}");
        assert!(shown.bytes().all(|byte| byte.is_ascii_graphic()));
        assert_eq!(shown.parse(), Ok(target));
    }
});
