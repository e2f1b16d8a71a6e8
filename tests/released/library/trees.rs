//! Converting binary trees.

use pretty_assertions::assert_eq;
use torok::convert::{Converter, Shape};
use torok::{Options, Program};

use crate::{meal, message, places};

fn converter(pattern: &str, atoms: &[(&str, &str)]) -> Converter {
    Converter::new(&Program::from_pattern(pattern, atoms).unwrap(), &Options::default()).unwrap()
}

#[test]
fn a_converted_tree_has_shapes_atoms_and_errors() {
    let mut converter = converter("[count, bool, nil, 3]", &[("count", "int")]);
    let converted = converter.convert("[2, 1, 0, 4]").unwrap();
    assert_eq!((converted.root().shape(), converted.root().error()), (Shape::List, None));
    assert_eq!(
        converted.root().children().map(|node| (node.shape(), node.atom(), node.error())).collect::<Vec<_>>(),
        [
            (Shape::Number(2), Some("count"), None),
            (Shape::Bool(true), None, None),
            (Shape::Nil, None, None),
            (Shape::Number(4), None, Some("Expected 3")),
        ]
    );
    assert_eq!(converted.errors().collect::<Vec<_>>(), ["Expected 3"]);
    assert_eq!(converted.to_string(), r#"["count",true,nil,4]"#);
    let json: serde_json::Value = serde_json::from_str(&converted.to_json()).unwrap();
    assert_eq!(json["children"][3], serde_json::json!({"value": 4, "error": "Expected 3"}));
}

#[test]
fn a_converter_goes_on_after_a_syntax_error() {
    let mut converter = converter("int[]", &[]);
    assert!(message(&converter.convert("[1, <2").unwrap_err()).contains("Unexpected end of input"));
    assert_eq!(converter.convert("<5.nil>").unwrap().to_string(), "[5]");
}

#[test]
fn a_converter_needs_a_valid_pattern() {
    assert_eq!(places(&Program::from_pattern("int", &[("unused", "<nil,")]).unwrap_err()), [("<atom unused>", 1, 5)]);
    assert_eq!(
        message(&Converter::new(&meal(), &Options::default()).unwrap_err()),
        "this program is not a tree pattern"
    );
}
