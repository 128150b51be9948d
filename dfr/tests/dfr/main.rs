//! Tests of the public API, in one binary.

#![cfg(test)]

mod boosting;
mod geometry;
mod parser;
mod rates;
mod sets;
mod simulation;
mod textbook;

use gtd_dfr::{FailureRate, MessageCode, Minal, Parameters};

fn rate(code: impl Into<MessageCode>, (k, du, dv): (usize, u32, u32)) -> FailureRate {
    rate_at(code, Parameters::new(k, du, dv).unwrap())
}

fn compressed((k, dt, du, dv): (usize, u32, u32, u32)) -> Parameters {
    Parameters::new(k, du, dv).unwrap().with_dt(dt).unwrap()
}

fn rate_at(code: impl Into<MessageCode>, parameters: Parameters) -> FailureRate {
    code.into().failure_rate(parameters, &|_, _| ()).unwrap()
}

fn minal(dimension: usize, gamma: u16) -> MessageCode {
    Minal::new(dimension, gamma)
        .unwrap()
        .codebook()
        .unwrap()
        .into()
}
