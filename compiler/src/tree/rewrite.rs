//! Rewriting a tree from the leaves up.

use super::{Node, descend};

/// Rebuilds `node`, passing each rebuilt subtree through `rule`.
pub fn rewrite(node: &Node, rule: &mut impl FnMut(Node) -> Node) -> Node {
    if node.args.is_empty() {
        return rule(node.clone());
    }
    let args = node.args.iter().map(|arg| descend(|| rewrite(arg, rule))).collect();
    rule(Node::new(node.head.clone(), args, node.span))
}
