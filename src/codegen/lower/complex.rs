//! Sums, differences and products in line, where `hints` expects an inexact complex number.

use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Header, Kind};

use super::Lowering;
use super::emitter::{Emitter, Memory};
use super::objects::word_offset;
use crate::cps::{Hint, Operation, Primitive};

const COMPLEX: Header = Header::new(Kind::Complex, 2);

/// The doubles of a number. A real has no imaginary part to take part, as in the runtime.
type Parts = (Value, Option<Value>);

impl Lowering<'_> {
    /// The result for operands that are as expected, of which one is complex.
    pub(super) fn complex_arithmetic(&mut self, operation: &Operation, otherwise: Block) -> Value {
        let [left, right] = [0, 1].map(|index| {
            let operand = self.atom(operation.operands[index]);
            match self.program.hint(operation, index) {
                Hint::Complex => self.emitter.complex_parts(operand, otherwise),
                Hint::Flonum | Hint::None => (self.emitter.converted(operand, otherwise), None),
            }
        });
        let emitter = &mut self.emitter;
        let parts = emitter.combine(operation.primitive, left, right).map(|it| emitter.flonum(it));
        emitter.object(COMPLEX, Memory::Fixed, &parts)
    }
}

impl Emitter<'_> {
    fn complex_parts(&mut self, value: Value, otherwise: Block) -> Parts {
        self.require_header(value, COMPLEX, otherwise);
        let [real, imaginary] = [1, 2].map(|word| {
            let part = self.load(Memory::Fixed, value, word_offset(tag::OBJECT, word));
            self.double(part, Some(otherwise))
        });
        (real, Some(imaginary))
    }

    fn combine(&mut self, primitive: Primitive, (a, b): Parts, (c, d): Parts) -> [Value; 2] {
        let each = primitive.on_doubles().expect("it is a sum, a difference or a product");
        let real = self.on_doubles(each, a, c);
        let imaginary = match (primitive, b, d) {
            (Primitive::Multiply, Some(b), Some(d)) => {
                let [bd, ad, bc] =
                    [(b, d), (a, d), (b, c)].map(|it| self.builder.ins().fmul(it.0, it.1));
                return [self.builder.ins().fsub(real, bd), self.builder.ins().fadd(ad, bc)];
            }
            (Primitive::Multiply, Some(b), None) => self.builder.ins().fmul(b, c),
            (Primitive::Multiply, None, Some(d)) => self.builder.ins().fmul(d, a),
            (Primitive::Subtract, None, Some(d)) => self.builder.ins().fneg(d),
            (_, Some(b), Some(d)) => self.on_doubles(each, b, d),
            (_, b, d) => b.or(d).expect("one operand is complex"),
        };
        [real, imaginary]
    }
}
