//! Rules that render one another until they are close to the limit on depth, on either side of it.

use fastrand::Rng;
use torok_vm::limits::RULE_DEPTH;

use crate::engines::{Source, Tally, compare};

/// A ring of `links` blocks whose rules go round `rounds` times, and then a tail of `leaves` more.
fn ring(rng: &mut Rng, links: usize, leaves: usize) -> Source {
    let mut schema = "block b0 { last: int }\n".to_owned();
    let mut text = "schema \"schema.ocs\"\nrender ::b0 |${last}\n".to_owned();
    for block in 1..links + leaves {
        schema += &format!("block b{block} {{ next: b{} }}\n", block - 1);
        // Short bodies are inlined, and long ones are called.
        let padding = if rng.u8(..4) == 0 { "${round}".repeat(40) } else { String::new() };
        let body = match block == leaves {
            true => "if round < root.rounds { for round in [round + 1] { |.${root.top}\n} }\n\
                     else { |${next}\n}"
                .to_owned(),
            false => format!("|{padding}${{next}}"),
        };
        text += &format!("render ::b{block} {body}\n");
    }
    schema += &format!("root {{ top: b{}; rounds: int }}\n", links + leaves - 1);
    text += "round = 1\nfile(\"out\") << top\n";
    Source { is_template: false, text, schema: Some(schema), files: Vec::new() }
}

fn data(blocks: usize, rounds: usize) -> (String, String) {
    let nest = |open: &str, innermost: &str| {
        format!("{}{innermost}{}", open.repeat(blocks - 1), "}".repeat(blocks - 1))
    };
    let blok = nest("{ next: ", "{ last: 7 }");
    let json = nest("{\"next\": ", "{\"last\": 7}");
    (format!("rounds: {rounds} top: {blok}"), format!("{{\"rounds\": {rounds}, \"top\": {json}}}"))
}

fn check(seed: u64) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let links = rng.usize(1..5);
    let leaves = rng.usize(1..5);
    let most_rounds = (RULE_DEPTH - leaves) / links;
    let inputs = [most_rounds, most_rounds + 1].map(|rounds| data(links + leaves, rounds));
    compare(&ring(&mut rng, links, leaves), &inputs, seed)
}

#[test]
fn rules_at_the_depth_limit() {
    // There are few shapes of ring, and each run is long.
    let cases = 40;
    let tally: Tally = (0..cases as u64).map(check).sum();
    assert_eq!(tally.other_errors, [""; 0]);
    assert_eq!((tally.rendered, tally.failed), (cases, cases));
}
