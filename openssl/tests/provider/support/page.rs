//! The manual's snippets, which are the ones that the tests run.

const PAGE: &str = include_str!("../../../../docs/openssl.md");

/// The code block under `<!-- tested: NAME -->`.
pub(crate) fn snippet(name: &str) -> String {
    let marker = format!("<!-- tested: {name} -->\n```");
    let (_, rest) = PAGE.split_once(&marker).expect(name);
    let (_language, rest) = rest.split_once('\n').unwrap();
    rest.split_once("\n```").unwrap().0.to_owned()
}

/// The lines under the comment `# HEADING` in a snippet.
pub(crate) fn paragraph(name: &str, heading: &str) -> String {
    let snippet = snippet(name);
    let (_, rest) = snippet.split_once(&format!("# {heading}\n")).unwrap();
    rest.split("\n\n").next().unwrap().to_owned()
}

pub(crate) fn says(text: &str) -> bool {
    PAGE.contains(text)
}
