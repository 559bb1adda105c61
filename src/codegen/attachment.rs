//! A copy of the running executable with some bytes attached, and how that copy finds them.
//!
//! The bytes are a section of their own, so `strip` keeps them. A flag in the copy's data says that
//! there is such a section, so the original pays nothing for looking. Both targets use 64-bit
//! little-endian ELF, whose few fields that matter here are in elf(5).

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

/// It is the running executable even if that has been moved or deleted.
const OWN_PATH: &str = "/proc/self/exe";

const ATTACHMENT_SECTION: &[u8] = b".pronk.program";
const FLAG_SECTION: &[u8] = b".pronk.flag";

#[unsafe(link_section = ".pronk.flag")]
static HAS_ATTACHMENT: u8 = 0;

/// Where the file's header has `e_shoff`, `e_shnum` and `e_shstrndx`.
const TABLE_OFFSET_FIELD: usize = 0x28;
const SECTION_COUNT_FIELD: usize = 0x3c;
const NAMES_INDEX_FIELD: usize = 0x3e;
/// The size of the file's header, and also that of a section's.
const HEADER_BYTES: usize = 64;

const SHT_PROGBITS: u32 = 1;
const SHT_STRTAB: u32 = 3;
const SHT_NOBITS: u32 = 8;
const SHF_ALLOC: u64 = 2;

/// The header of a section.
struct Section([u8; HEADER_BYTES]);

fn field<const SIZE: usize>(header: &[u8], offset: usize) -> [u8; SIZE] {
    std::array::from_fn(|index| header[offset + index])
}

impl Section {
    /// The header of a section that is not loaded.
    fn new(name_offset: usize, kind: u32, offset: usize, size: usize) -> Section {
        let mut bytes = [0; HEADER_BYTES];
        bytes[0..4].copy_from_slice(&(name_offset as u32).to_le_bytes());
        bytes[4..8].copy_from_slice(&kind.to_le_bytes());
        bytes[24..32].copy_from_slice(&(offset as u64).to_le_bytes());
        bytes[32..40].copy_from_slice(&(size as u64).to_le_bytes());
        bytes[48..56].copy_from_slice(&1_u64.to_le_bytes());
        Section(bytes)
    }

    fn bytes(&self) -> &[u8] {
        let Section(bytes) = self;
        bytes
    }

    fn name_offset(&self) -> usize {
        u32::from_le_bytes(field(self.bytes(), 0)) as usize
    }

    fn is_loaded(&self) -> bool {
        u64::from_le_bytes(field(self.bytes(), 8)) & SHF_ALLOC != 0
    }

    fn offset(&self) -> u64 {
        u64::from_le_bytes(field(self.bytes(), 24))
    }

    /// How much of the file it takes.
    fn size(&self) -> u64 {
        let has_bytes = u32::from_le_bytes(field(self.bytes(), 4)) != SHT_NOBITS;
        if has_bytes { u64::from_le_bytes(field(self.bytes(), 32)) } else { 0 }
    }
}

/// The running executable.
struct Executable {
    file: File,
    sections: Vec<Section>,
    /// The names of the sections, each ended by a zero.
    names: Vec<u8>,
}

impl Executable {
    fn open() -> io::Result<Executable> {
        let file = File::open(OWN_PATH)?;
        let header = read(&file, 0, HEADER_BYTES as u64)?;
        let table_offset = u64::from_le_bytes(field(&header, TABLE_OFFSET_FIELD));
        let count = u16::from_le_bytes(field(&header, SECTION_COUNT_FIELD));
        let table = read(&file, table_offset, u64::from(count) * HEADER_BYTES as u64)?;
        let sections: Vec<Section> = table.as_chunks().0.iter().copied().map(Section).collect();
        let names_index = u16::from_le_bytes(field(&header, NAMES_INDEX_FIELD));
        let names = sections.get(usize::from(names_index)).ok_or_else(lacks_section)?;
        let names = read(&file, names.offset(), names.size())?;
        Ok(Executable { file, sections, names })
    }

    fn section(&self, name: &[u8]) -> io::Result<&Section> {
        let has_name = |section: &&Section| {
            let rest = self.names.get(section.name_offset()..).unwrap_or_default();
            rest.split(|&byte| byte == 0).next() == Some(name)
        };
        self.sections.iter().find(has_name).ok_or_else(lacks_section)
    }
}

fn read(file: &File, offset: u64, size: u64) -> io::Result<Vec<u8>> {
    if offset.saturating_add(size) > file.metadata()?.len() {
        return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file has been cut short"));
    }
    let mut bytes = vec![0; size as usize];
    file.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}

fn lacks_section() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "one of its sections has been removed")
}

/// The running executable, with bytes attached in place of its symbols and line tables.
pub(crate) fn copy_with(attachment: &[u8]) -> io::Result<Vec<u8>> {
    let mut own = Executable::open()?;
    let flag_offset = own.section(FLAG_SECTION)?.offset();
    // Linkers put the sections that are loaded first, both in the file and in its table.
    let last_loaded =
        own.sections.iter().rposition(Section::is_loaded).ok_or_else(lacks_section)?;
    own.sections.truncate(last_loaded + 1);
    let ends = own.sections.iter().map(|section| section.offset() + section.size());
    let mut copy = read(&own.file, 0, ends.max().unwrap_or(0))?;
    copy[flag_offset as usize] = 1;

    let mut add_name = |name: &[u8]| {
        let offset = own.names.len();
        own.names.extend(name.iter().chain(&[0]));
        offset
    };
    let (attachment_name, names_name) = (add_name(ATTACHMENT_SECTION), add_name(b".shstrtab"));
    own.sections.push(Section::new(attachment_name, SHT_PROGBITS, copy.len(), attachment.len()));
    copy.extend(attachment);
    own.sections.push(Section::new(names_name, SHT_STRTAB, copy.len(), own.names.len()));
    copy.extend(&own.names);

    let table_offset = copy.len().next_multiple_of(size_of::<u64>());
    copy.resize(table_offset, 0);
    copy.extend(own.sections.iter().flat_map(Section::bytes));
    let count = own.sections.len() as u16;
    copy[TABLE_OFFSET_FIELD..][..8].copy_from_slice(&(table_offset as u64).to_le_bytes());
    copy[SECTION_COUNT_FIELD..][..2].copy_from_slice(&count.to_le_bytes());
    copy[NAMES_INDEX_FIELD..][..2].copy_from_slice(&(count - 1).to_le_bytes());
    Ok(copy)
}

/// The bytes that are attached to the running executable, if it is such a copy.
pub(crate) fn own() -> Option<io::Result<Vec<u8>>> {
    // SAFETY: it is a static. The read is volatile because the compiler has seen only the original.
    let has_attachment = unsafe { std::ptr::read_volatile(&HAS_ATTACHMENT) } != 0;
    has_attachment.then(|| {
        let own = Executable::open()?;
        let section = own.section(ATTACHMENT_SECTION)?;
        read(&own.file, section.offset(), section.size())
    })
}
