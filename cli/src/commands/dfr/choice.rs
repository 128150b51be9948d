//! The flags that choose a code and its parameters.

use std::path::PathBuf;

use anyhow::Result;
use gtd_dfr::{Code, Codebook, MessageCode, Minal, Parameters};

use crate::args::names;
use crate::args::usage::UsageError;
use crate::files::input;

#[derive(clap::Args)]
pub(super) struct CodeArgs {
    /// plain, mtd2, d4, e8, bw32, mld, or minal2, minal4 or minal8 with --gamma
    #[arg(long, value_name = "NAME")]
    code: Option<String>,

    /// The γ of a Minal code, from 0 to 1663
    #[arg(long)]
    gamma: Option<u16>,

    /// Your own code: one word per line, or a JSON list of lists; at most 1 MiB
    #[arg(long, value_name = "FILE", conflicts_with_all = ["code", "gamma"])]
    codebook: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct SchemeArgs {
    #[command(flatten)]
    code: CodeArgs,

    /// The module rank: 2, 3 or 4, as in ML-KEM-512, -768 and -1024
    #[arg(long)]
    k: usize,

    /// The bits kept of each coefficient of t, in the key, from 1 to 12; 12 is ML-KEM's key
    #[arg(long, default_value_t = 12)]
    dt: u32,

    /// The bits kept of each coefficient of u, from 1 to 12
    #[arg(long)]
    du: u32,

    /// The bits kept of each coefficient of v, from 1 to 12
    #[arg(long)]
    dv: u32,
}

pub(super) struct NamedCode {
    pub(super) name: String,
    pub(super) code: MessageCode,
}

#[derive(Clone, Copy)]
enum Family {
    Shipped(Code),
    Lee,
    Minal(usize),
}

impl SchemeArgs {
    pub(super) fn resolve(&self) -> Result<(NamedCode, Parameters)> {
        let parameters = Parameters::new(self.k, self.du, self.dv)?.with_dt(self.dt)?;
        let missing = || UsageError("name a code with --code, or a file with --codebook".into());
        Ok((self.code.resolve()?.ok_or_else(missing)?, parameters))
    }
}

impl CodeArgs {
    /// `None` if no flag was given.
    pub(super) fn resolve(&self) -> Result<Option<NamedCode>> {
        if let Some(path) = &self.codebook {
            let parse = |bytes: &[u8]| Ok(Codebook::parse(&input::decode_text(bytes)?)?);
            let code = input::read(path, parse)?.into();
            let name = "codebook".into();
            return Ok(Some(NamedCode { name, code }));
        }
        match (&self.code, self.gamma) {
            (Some(name), gamma) => NamedCode::find(name, gamma).map(Some),
            (None, Some(_)) => Err(stray_gamma()),
            (None, None) => Ok(None),
        }
    }
}

impl NamedCode {
    pub(super) fn find(typed: &str, gamma: Option<u16>) -> Result<Self> {
        let choices = families().map(|(name, family)| (name, (name, family)));
        let (name, family) = names::find("code", typed, choices)?;
        let code = match (family, gamma) {
            (Family::Shipped(code), None) => code.into(),
            (Family::Lee, None) => Codebook::maximum_lee_distance()?.into(),
            (Family::Minal(dimension), Some(gamma)) => {
                Minal::new(dimension, gamma)?.codebook()?.into()
            }
            (Family::Minal(dimension), None) => {
                let best = Minal::optimal(dimension)?.gamma();
                let advice = format!("{name} needs --gamma; {best} gives the largest distance");
                return Err(UsageError(advice).into());
            }
            (_, Some(_)) => return Err(stray_gamma()),
        };
        let name = gamma.map_or(name.into(), |gamma| format!("{name}, gamma {gamma}"));
        Ok(Self { name, code })
    }

    /// Every code that has a name, with the Minal codes at their largest distance.
    pub(super) fn all() -> Result<Vec<Self>> {
        let code = |(name, family)| match family {
            Family::Minal(dimension) => Self::find(name, Some(Minal::optimal(dimension)?.gamma())),
            _ => Self::find(name, None),
        };
        families().map(code).collect()
    }
}

fn families() -> impl Iterator<Item = (&'static str, Family)> {
    let shipped = Code::ALL
        .iter()
        .map(|&code| (code.name(), Family::Shipped(code)));
    shipped.chain([
        ("mld", Family::Lee),
        ("minal2", Family::Minal(2)),
        ("minal4", Family::Minal(4)),
        ("minal8", Family::Minal(8)),
    ])
}

fn stray_gamma() -> anyhow::Error {
    UsageError("--gamma belongs with --code minal2, minal4 or minal8".into()).into()
}
