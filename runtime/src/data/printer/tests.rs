//! How the styles of printing differ, and how values without a syntax look.

use super::{Abridged, Naming, Style, describe, print, written};
use crate::abi::value::Value;
use crate::data::shape::Shape;
use crate::testing::{instance, read};

fn printed(text: &str, style: Style) -> String {
    let (mut instance, mut out) = (instance(), Abridged { text: String::new(), room: usize::MAX });
    let value = read(&mut instance, text).unwrap();
    print(&mut out, instance.names(), value, style).unwrap();
    out.text
}

#[test]
fn only_write_shared_labels_what_is_merely_shared() {
    let text = r#"(#0=("a" #\b |c d|) . #0#)"#;
    assert_eq!(printed(text, Style::Shared), text);
    assert_eq!(printed(text, Style::Write), r#"(("a" #\b |c d|) "a" #\b |c d|)"#);
    assert_eq!(printed(text, Style::Display), "((a b c d) a b c d)");
}

#[test]
fn cycles_are_labelled_where_they_close() {
    let text = "(#9=(x) #9# 1 . #5=(2 #3=#(#3#) . #5#))";
    assert_eq!(printed(text, Style::Display), "((x) (x) 1 . #0=(2 #1=#(#1#) . #0#))");
}

#[test]
fn what_cannot_be_seen_is_escaped() {
    let text = r#"(#\x1 #\null #\xa0 "\a\x7f;\"\\|" |\t"| |.| |+i| |-inf.0x| |.5x| |#a| -.a)"#;
    assert_eq!(printed(text, Style::Write), text);
}

#[test]
fn records_show_their_named_fields() {
    let mut instance = instance();
    let fields = ["label", "", "next"].map(Into::into).to_vec();
    std::sync::Arc::make_mut(&mut instance.shapes).push(Shape::new("<node>".into(), fields));
    let node = instance.heap.record(0, &[], &[Value::fixnum(1), Value::TRUE, Value::NULL]).unwrap();
    assert_eq!(written(&instance, node), "#<node label: 1 next: ()>");
    instance.heap.store(&node.as_fields(crate::Kind::Record).unwrap()[2], node);
    assert_eq!(written(&instance, node), "#0=#<node label: 1 next: #0#>");
}

#[test]
fn descriptions_are_short() {
    let mut instance = instance();
    let long = instance.heap.text(&"é".repeat(1000)).unwrap();
    assert_eq!(describe(&instance, long), format!("\"{}…", "é".repeat(199)));
}
