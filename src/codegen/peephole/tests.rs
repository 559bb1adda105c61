//! Each example is assembled by the system's assembler, before and after.

use std::process::Command;

use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic};
use pronk_runtime::profile::{self, FramePointer};

use super::{Surroundings, improve};
use crate::codegen::machine_code::{LINE_BYTES, MachineCode};

/// Instructions in Intel's syntax, with semicolons between them.
fn assemble(text: &str) -> MachineCode {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.s"), format!(".intel_syntax noprefix\n{text}\n")).unwrap();
    let script = "cc -c a.s && objcopy -O binary -j .text a.o a.bin";
    assert!(
        Command::new("sh").args(["-c", script]).current_dir(&folder).status().unwrap().success()
    );
    let bytes = std::fs::read(folder.path().join("a.bin")).unwrap();
    MachineCode { bytes, ..MachineCode::default() }
}

fn instructions(code: &MachineCode) -> Vec<Instruction> {
    let bytes = &code.bytes[..code.bytes.len() - code.data_bytes];
    Decoder::new(64, bytes, DecoderOptions::NONE).into_iter().collect()
}

/// What each instruction does, whichever of two equal encodings it has.
fn meanings(code: &MachineCode) -> Vec<String> {
    let meaning = |instruction: Instruction| {
        let operand = |index| match instruction.op_kind(index) {
            iced_x86::OpKind::Register => format!("{:?}", instruction.op_register(index)),
            iced_x86::OpKind::NearBranch64 => format!("to {}", instruction.near_branch64()),
            iced_x86::OpKind::Memory => {
                let (base, index) = (instruction.memory_base(), instruction.memory_index());
                format!("[{base:?} {index:?} {}]", instruction.memory_displacement64() as i64)
            }
            _ => format!("{}", instruction.immediate(index) as i64),
        };
        let operands: Vec<String> = (0..instruction.op_count()).map(operand).collect();
        format!("{:?} {}", instruction.mnemonic(), operands.join(", "))
    };
    instructions(code).into_iter().map(meaning).collect()
}

/// A jump out of an example passes `rdi` and `rsi`.
fn surroundings(first_cold_offset: Option<u32>) -> Surroundings {
    let argument_counts = [(None, 2)].into_iter().collect();
    Surroundings { argument_counts, boundaries: Vec::new(), first_cold_offset }
}

#[track_caller]
fn check_with(first_cold_offset: Option<u32>, before: &str, after: &str) {
    let improved = improve(&assemble(before), &surroundings(first_cold_offset)).unwrap();
    assert_eq!(meanings(&improved), meanings(&assemble(after)));
}

/// All the code is cold, so it is neither copied nor aligned.
#[track_caller]
fn check(before: &str, after: &str) {
    check_with(Some(0), before, after);
}

#[track_caller]
fn check_unchanged(text: &str) {
    check(text, text);
}

#[test]
fn an_original_is_read_in_place_of_its_copy() {
    check(
        "mov rcx, r15; cmp rcx, rdi; {disp32} jae 1f; jmp [rdi]; 1: ud2",
        "cmp r15, rdi; jae 1f; jmp [rdi]; 1: ud2",
    );
    check(
        "mov rbx, rdi; mov rsi, [rbx + 8]; mov rdi, rbx; jmp [rbx]",
        "mov rsi, [rdi + 8]; jmp [rdi]",
    );
}

#[test]
fn a_copy_is_kept_once_either_side_has_changed() {
    check_unchanged("mov rax, rdi; add rdi, 8; mov [rax], rsi; jmp [rdi]");
    check_unchanged("mov rax, rsi; imul rbx; mov [rdi], rax; jmp [rdi]");
    check_unchanged("mov rax, rsi; cmp rdi, rbx; cmovl rax, rbx; mov [rdi], rax; jmp [rdi]");
    check_unchanged("mov rbx, rdx; call rax; mov [rdi], rbx; jmp [rdi]");
}

#[test]
fn a_copy_counts_only_if_it_is_one_on_every_path() {
    check_unchanged(
        "mov rax, rsi; 1: mov [rdi], rax; mov rax, [rax]; test rax, rax; jne 1b; jmp [rdi]",
    );
    check(
        "mov rax, rsi; 1: mov [rdi], rax; mov rsi, [rsi]; mov rax, rsi; test rax, rax; jne 1b; jmp [rdi]",
        "1: mov [rdi], rsi; mov rsi, [rsi]; test rsi, rsi; jne 1b; jmp [rdi]",
    );
}

#[test]
fn a_register_that_an_instruction_insists_on_is_kept() {
    check_unchanged("mov rcx, rbx; shl rsi, cl; jmp [rdi]");
    check_unchanged("mov rax, rbx; cqo; idiv rcx; mov rsi, rdx; jmp [rdi]");
}

#[test]
fn parts_of_registers_are_renamed_to_the_same_parts() {
    check(
        "mov rax, rsi; mov [rdi], al; mov [rdi], eax; jmp [rdi]",
        "mov [rdi], sil; mov [rdi], esi; jmp [rdi]",
    );
    check_unchanged("mov eax, esi; mov [rdi], rax; jmp [rdi]");
    check_unchanged("mov eax, 256; mov al, 1; mov [rdi], rax; jmp [rdi]");
}

#[test]
fn only_the_arguments_and_the_heap_pointer_outlive_a_jump_out() {
    check(
        "mov rsi, rbx; mov rdx, rbx; mov r15, r12; jmp [rdi]",
        "mov rsi, rbx; mov r15, r12; jmp [rdi]",
    );
}

#[test]
fn a_result_is_computed_where_it_is_wanted() {
    check(
        "lea rax, [r15 + 16]; mov r15, rax; mov [rdi], rax; jmp [rdi]",
        "lea r15, [r15 + 16]; mov [rdi], r15; jmp [rdi]",
    );
    check("mov r10, [rdi]; jmp r10", "jmp [rdi]");
    check_unchanged("mov rsi, [rdi]; jmp rsi");
}

#[test]
fn a_branch_on_overflow_uses_the_flag_unless_its_register_is_wanted() {
    check(
        "add rsi, rbx; seto dl; test dl, dl; jne 1f; jmp [rdi]; 1: ud2",
        "add rsi, rbx; jo 1f; jmp [rdi]; 1: ud2",
    );
    check(
        "add rsi, rbx; seto dl; test dl, dl; je 1f; jmp [rdi]; 1: ud2",
        "add rsi, rbx; jno 1f; jmp [rdi]; 1: ud2",
    );
    check_unchanged("add rsi, rbx; seto dl; test dl, dl; jne 1f; jmp [rdi]; 1: mov [rdi], dl; ud2");
    check_unchanged(
        "add rsi, rbx; seto dl; test dl, dl; jne 1f; cmove rsi, rbx; jmp [rdi]; 1: ud2",
    );
}

#[test]
fn a_tag_is_tested_in_a_byte() {
    check(
        "test rsi, 7; test rsi, 128; test rsi, -8; jmp [rdi]",
        "test sil, 7; test rsi, 128; test rsi, -8; jmp [rdi]",
    );
}

#[test]
fn jumps_to_jumps_and_over_jumps_go() {
    check("je 1f; jmp 2f; 1: jmp [rdi]; 2: jmp 3f; int3; 3: ud2", "jne 3f; jmp [rdi]; 3: ud2");
    check_unchanged("1: jmp 1b");
}

#[test]
fn a_small_loop_is_unrolled_once() {
    check_with(
        None,
        "1: mov rsi, [rsi]; test rsi, rsi; je 2f; jmp 1b; int3; 3: ud2; 2: jb 3b; jmp [rdi]",
        "1: mov rsi, [rsi]; test rsi, rsi; je 2f; mov rsi, [rsi]; test rsi, rsi; je 2f; jmp 1b
         3: ud2; 2: jb 3b; jmp [rdi]",
    );
}

#[test]
fn the_moves_on_the_way_to_cold_code_leave_the_warm_path() {
    let before = "jb 1f; mov [rsp], rdi; jmp 2f; 1: jmp [rdi]; 2: ud2";
    let cold_offset = assemble(before).bytes.len() as u32 - 2;
    check_with(Some(cold_offset), before, "jae 1f; jmp [rdi]; 2: ud2; 1: mov [rsp], rdi; jmp 2b");
}

#[test]
fn a_small_loop_lies_in_one_line_wherever_it_begins() {
    for stores in 0..24 {
        let text = format!(
            ".rept {stores}; mov [rdi], rsi; .endr; 1: sub rsi, 8; mov [rdi], rsi; jne 1b; jmp [rdi]"
        );
        let code = improve(&assemble(&text), &surroundings(None)).unwrap();
        let branch = instructions(&code)
            .into_iter()
            .find(|branch| branch.mnemonic() == Mnemonic::Jne)
            .unwrap();
        let line = |offset: u64| offset as usize / LINE_BYTES;
        assert_eq!(line(branch.near_branch64()), line(branch.next_ip() - 1), "after {stores}");
        assert!(code.starts_line);
    }
}

#[test]
fn a_branch_is_short_just_as_far_as_it_reaches() {
    for count in 120..135 {
        let filling = format!(".rept {count}; cwde; .endr");
        check(
            &format!("{{disp32}} je 1f; {filling}; 1: ud2"),
            &format!("je 1f; {filling}; 1: ud2"),
        );
        check(
            &format!("1: {filling}; {{disp32}} je 1b; ud2"),
            &format!("1: {filling}; je 1b; ud2"),
        );
    }
}

#[test]
fn a_constant_keeps_its_value_and_its_alignment() {
    let before = "mov rax, rbx; mov rax, rbx; mov rax, rbx; andpd xmm0, [rip + 1f]; jmp [rdi]
                  .balign 16; 1: .quad 5, 6";
    let code = improve(&assemble(before), &surroundings(None)).unwrap();
    let constant = instructions(&code)[0].ip_rel_memory_address() as usize;
    assert_eq!(constant, 16);
    assert_eq!(code.bytes[constant..], [5_u64.to_le_bytes(), 6_u64.to_le_bytes()].concat());
}

#[test]
fn a_table_moves_to_the_end_and_leads_to_the_same_arms() {
    let arms = "2: jmp [rsi]; 3: jmp [rdi]";
    let dispatch =
        "lea rdx, [rip + 1f]; movsxd rax, dword ptr [rdx + 4 * rcx]; add rdx, rax; jmp rdx";
    let before = assemble(&format!("{dispatch}; 1: .long 3f - 1b, 2f - 1b; {arms}"));
    let boundaries = vec![before.bytes.len() as u32 - 4];
    let code = improve(&before, &Surroundings { boundaries, ..surroundings(Some(0)) }).unwrap();
    let after = assemble(&format!("{dispatch}; {arms}; 1: .long 3b - 1b, 2b - 1b"));
    assert_eq!(code.bytes[code.bytes.len() - 12..], after.bytes[after.bytes.len() - 12..]);
    assert_eq!(instructions(&code)[0].ip_rel_memory_address() as usize, after.bytes.len() - 8);
}

#[test]
fn the_profiler_still_finds_the_frame_pointer() {
    let in_register = |number| FramePointer::Register { number, words: 0 };
    let mut before = assemble("mov rax, rsi; mov rbx, rdi; mov [rbx], rsi; jmp [rdi]");
    before.map = vec![
        profile::Row { offset: 0, site: 1, frames: in_register(7) },
        profile::Row { offset: 6, site: 2, frames: in_register(3) },
    ];
    let code = improve(&before, &surroundings(None)).unwrap();
    assert_eq!(meanings(&code), meanings(&assemble("mov rbx, rdi; mov [rdi], rsi; jmp [rdi]")));
    assert_eq!(code.map, [before.map[0], profile::Row { offset: 3, ..before.map[1] }]);
}

#[test]
fn code_of_an_unknown_form_is_refused() {
    for text in ["ret", "mov rax, rbx", "lea rax, [rip + 1f]; jmp [rdi]; 1: ud2", "call 1f; 1: ud2"]
    {
        assert!(improve(&assemble(text), &surroundings(None)).is_none(), "{text}");
    }
}
