//! Writing a file without destroying one that somebody else wrote.
//!
//! Each file ends in a comment with a digest of what precedes it. That marks our own output, and
//! stops marking it once a user has edited the file or appended a key to it.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use aws_lc_rs::digest::{SHA256, digest};

use crate::files::input;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Pem,
    Svg,
}

pub(crate) struct OutputFile {
    path: PathBuf,
    format: Format,
}

impl OutputFile {
    /// Fails now, before any long work, if [`Self::write`] would refuse the path.
    pub(crate) fn claim(path: &Path, format: Format) -> Result<Self> {
        let path = path.to_owned();
        let file = Self { path, format };
        file.may_replace().with_context(|| file.failure())?;
        Ok(file)
    }

    pub(crate) fn write(&self, content: &str) -> Result<()> {
        let content = format!("{}\n", content.trim_end());
        let stamped = format!("{content}{}\n", self.stamp(&content));
        self.open()
            .and_then(|mut file| Ok(file.write_all(stamped.as_bytes())?))
            .with_context(|| self.failure())
    }

    fn open(&self) -> Result<File> {
        Ok(if self.may_replace()? {
            File::create(&self.path)?
        } else {
            File::create_new(&self.path)?
        })
    }

    /// True if the path holds something we may replace, and false if it holds nothing.
    fn may_replace(&self) -> Result<bool> {
        let metadata = match fs::metadata(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let directory = self.path.parent().unwrap_or(&self.path);
                ensure!(
                    Path::new(".").join(directory).is_dir(),
                    "there is no directory {}",
                    directory.display()
                );
                return Ok(false);
            }
            metadata => metadata?,
        };
        ensure!(!metadata.is_dir(), "it is a directory");
        if is_stream(&metadata) || (metadata.is_file() && self.is_empty_or_ours(&metadata)) {
            return Ok(true);
        }
        bail!("it exists and is not this tool's unchanged output; remove it or choose another name")
    }

    fn is_empty_or_ours(&self, metadata: &fs::Metadata) -> bool {
        metadata.len() == 0
            || input::read_text(&self.path).is_ok_and(|text| {
                let text = text.trim_end();
                let (content, last_line) = text.split_at(text.rfind('\n').map_or(0, |end| end + 1));
                last_line == self.stamp(content)
            })
    }

    fn stamp(&self, content: &str) -> String {
        let digest = hex::encode(&digest(&SHA256, content.as_bytes()).as_ref()[..8]);
        match self.format {
            Format::Pem => format!("# Written by gtd-tls ({digest})"),
            Format::Svg => format!("<!-- Written by gtd-tls ({digest}) -->"),
        }
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

/// Pipes and terminals, such as `/dev/stdout`, hold nothing to destroy.
#[cfg(unix)]
fn is_stream(metadata: &fs::Metadata) -> bool {
    use std::os::unix::fs::FileTypeExt;
    metadata.file_type().is_fifo() || metadata.file_type().is_char_device()
}

#[cfg(not(unix))]
fn is_stream(_: &fs::Metadata) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(path: &Path, content: &str) -> Result<()> {
        OutputFile::claim(path, Format::Svg)?.write(content)
    }

    #[test]
    fn empty_files_and_our_own_output_are_replaced() {
        let file = tempfile::NamedTempFile::new().unwrap();
        write(file.path(), "<svg>the first, longer chart</svg>").unwrap();
        let checked_out_on_windows = fs::read_to_string(&file).unwrap().replace('\n', "\r\n");
        fs::write(&file, checked_out_on_windows).unwrap();
        write(file.path(), "<svg/>").unwrap();
        let written = fs::read_to_string(&file).unwrap();
        assert!(written.starts_with("<svg/>\n<!--") && written.lines().count() == 2);
    }

    #[test]
    fn foreign_and_edited_files_are_kept() {
        let file = tempfile::NamedTempFile::new().unwrap();
        write(file.path(), "<svg>chart</svg>").unwrap();
        let ours = fs::read_to_string(&file).unwrap();
        for content in [
            "notes".to_owned(),
            ours.replace("chart", "my chart"),
            format!("{ours}more\n"),
        ] {
            fs::write(&file, &content).unwrap();
            assert!(write(file.path(), "<svg/>").is_err());
            assert_eq!(fs::read_to_string(&file).unwrap(), content);
        }
    }

    #[test]
    fn a_file_that_appears_after_the_claim_is_kept() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("chart.svg");
        let claimed = OutputFile::claim(&path, Format::Svg).unwrap();
        fs::write(&path, "notes").unwrap();
        assert!(claimed.write("<svg/>").is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "notes");
    }
}
