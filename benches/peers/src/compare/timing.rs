//! Timing rivals fairly on a machine that is not quiet, and printing the results.

use std::time::{Duration, Instant};

const ROUNDS: usize = 31;
const ROUND: Duration = Duration::from_millis(8);

pub type Work<'w> = Box<dyn FnMut() + 'w>;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median of each rival's results. The rivals take turns, so that drift touches all alike.
pub fn in_turns<const N: usize>(rounds: usize, mut measure: impl FnMut(usize) -> f64) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..rounds).map(|_| std::array::from_fn(&mut measure)).collect();
    std::array::from_fn(|rival| median(rounds.iter().map(|round| round[rival]).collect()))
}

/// The seconds for one call of each rival.
pub fn race<const N: usize>(mut rivals: [Work<'_>; N]) -> [f64; N] {
    let calls = rivals.each_mut().map(|work| {
        let start = Instant::now();
        (0..).take_while(|&calls| calls == 0 || start.elapsed() < ROUND).map(|_| work()).count()
    });
    in_turns(ROUNDS, |rival| {
        let start = Instant::now();
        (0..calls[rival]).for_each(|_| rivals[rival]());
        start.elapsed().as_secs_f64() / calls[rival] as f64
    })
}

/// Seconds, to three digits.
pub fn time(seconds: f64) -> String {
    let (value, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .map(|(scale, unit)| (seconds * scale, unit))
        .into_iter()
        .find(|&(value, unit)| value >= 1.0 || unit == "µs")
        .unwrap();
    format!(
        "{value:.*} {unit}",
        if value >= 100.0 {
            0
        } else if value >= 10.0 {
            1
        } else {
            2
        }
    )
}

/// A peer's time, and how many times torok's it is.
pub fn beside(peer: f64, torok: f64) -> String {
    format!("{} ({:.2}×)", time(peer), peer / torok)
}

pub fn table(title: &str, headings: &[&str], rows: &[Vec<String>]) {
    println!("### {title}\n\n| {} |\n|{}", headings.join(" | "), " --- |".repeat(headings.len()));
    rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
    println!();
}
