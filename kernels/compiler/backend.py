"""From an entry's bitcode to object code for one processor, by LLVM."""

from typing import Any

import llvmlite.binding as llvm

from .targets import BOUNDS_CHECKED, Target, symbol_of

# The two bodies of `extract` in intrinsics/words.py, the only code that depends on the processor.
_HEAD = "define linkonce_odr i64 @gthinker_extract(i64 %bits, i64 %mask) alwaysinline"
_BY_INSTRUCTION = """{
  %packed = call i64 @llvm.x86.bmi.pext.64(i64 %bits, i64 %mask)
  ret i64 %packed
}"""
_BY_LOOP = """{
start:
  %wanted = and i64 %bits, %mask
  br label %test
test:
  %rest = phi i64 [%wanted, %start], [%later, %step]
  %packed = phi i64 [0, %start], [%more, %step]
  %is_done = icmp eq i64 %rest, 0
  br i1 %is_done, label %end, label %step
step:
  %less = sub i64 %rest, 1
  %later = and i64 %rest, %less
  %below = xor i64 %less, %later
  %skipped = and i64 %mask, %below
  %place = call i64 @llvm.ctpop.i64(i64 %skipped)
  %bit = shl i64 1, %place
  %more = or i64 %packed, %bit
  br label %test
end:
  ret i64 %packed
}"""
_LEVEL = 0 if BOUNDS_CHECKED else 3  # optimising all those checks would take minutes
_SLOW_PEXT = "bdver4", "znver1", "znver2"  # they run it in microcode


def machine_for(target: Target, for_linker: bool) -> Any:
    """Code that llvmlite is to load is made as Numba makes its own."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    kind = llvm.Target.from_triple(target.triple or llvm.get_process_triple())
    reloc = "static" if kind.name.startswith("x86") else "pic" if kind.name.startswith("ppc") else "default"
    placing = {"reloc": "pic", "codemodel": "small"} if for_linker else {"reloc": reloc, "jit": True}
    return kind.create_target_machine(target.processor, target.features, opt=_LEVEL, **placing)


def optimised(bitcode: bytes, entry_name: str, target: Target, machine: Any) -> Any:
    module = llvm.parse_bitcode(bitcode)
    has_pext = "+bmi2" in target.features and target.processor not in _SLOW_PEXT
    extract = llvm.parse_assembly(f"{_HEAD} {_BY_INSTRUCTION if has_pext else _BY_LOOP}")
    for each in (module, extract):
        each.triple, each.data_layout = target.triple or llvm.get_process_triple(), str(machine.target_data)
    module.link_in(extract)
    # Numba's two rounds. The first inlines, and rotates loops so that the second can vectorise them.
    for level in sorted({0, _LEVEL}):
        options = llvm.create_pipeline_tuning_options(speed_level=level)
        options.loop_vectorization, options.slp_vectorization = level > 0, False
        builder = llvm.create_pass_builder(machine, options)
        passes = builder.getModulePassManager()
        if not level:
            passes.add_loop_rotate_pass()
            passes.add_instruction_combine_pass()
            passes.add_jump_threading_pass()
        passes.run(module, builder)
    # Not before, or LLVM would inline every routine that has one caller, which takes long and gains nothing.
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol_of(entry_name):
            value.linkage = "internal"
    return module


def object_code(bitcode: bytes, entry_name: str, target: Target, for_linker: bool) -> bytes:
    machine = machine_for(target, for_linker)
    return bytes(machine.emit_object(optimised(bitcode, entry_name, target, machine)))
