//! `Stub::General`: arithmetic that was not expected to be inexact, and turns out to be.
//!
//! These cases are common enough to be worth keeping from the runtime, whose call saves every
//! register.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::I64;
use pronk_runtime::value::tag;

use super::emitter::Emitter;
use crate::codegen::symbol::Stub;
use crate::cps::Primitive;

impl Emitter<'_> {
    pub(super) fn general_arithmetic(&mut self, primitive: Primitive) {
        let on_doubles = primitive.on_doubles().expect("only these have this stub");
        let other = self.block(&[]);
        let (left, right) = (self.argument(I64, 0), self.argument(I64, 1));
        let result = if primitive.is_test() {
            // A comparison is exact, so it cannot round a fixnum.
            let doubles = [self.double(left, Some(other)), self.double(right, Some(other))];
            let holds = self.on_doubles(on_doubles, &doubles);
            self.boolean(holds)
        } else {
            // Two fixnums have an exact result, and dividing by an exact zero is an error.
            let both = self.builder.ins().bor(left, right);
            let are_fixnums = self.has_tag(both, tag::FIXNUM);
            self.divert(are_fixnums, other);
            if primitive == Primitive::Divide {
                self.require(right, other);
            }
            let doubles = [self.nearest_double(left, other), self.nearest_double(right, other)];
            let double = self.on_doubles(on_doubles, &doubles);
            self.flonum(double)
        };
        self.return_preserving(result);

        self.enter(other);
        self.call(Stub::Native(primitive), &[]);
        self.builder.ins().return_(&[]);
    }
}
