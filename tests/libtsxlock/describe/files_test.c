/* Names for the addresses of a program that has ended, from its files. */
#include <criterion/criterion.h>
#include <dlfcn.h>

#include "libtsxlock/describe/place.h"
#include "support/run.h"

struct subject {
    const char *module;
    json_t *marks;
    struct tsx_debug_info *symbols;
};

static const char *built(const char *name)
{
    const char *path = formatted(SUBJECT_FOLDER "/%s", name);
    if (!HAVE_LIBDW || !file_exists(path))
        cr_skip_test("this build has no libdw, or no C++");
    return path;
}

static struct subject open_subject(const char *program, const char *module)
{
    struct subject subject = {module, run_json(RUN(built(program))), tsx_debug_open_file(module)};
    cr_assert_not_null(subject.symbols, "%s", module);
    return subject;
}

static uintptr_t offset_of(struct subject subject, const char *label)
{
    return (uintptr_t)number_at(subject.marks, formatted("%s.offset", label));
}

static json_t *frames_at(struct subject subject, const char *label)
{
    const uintptr_t offset = offset_of(subject, label);
    return keep(tsx_describe_call(
        &(struct tsx_call){subject.symbols, (const void *)offset, subject.module, offset}));
}

static void expect_call(struct subject subject, const char *label, const char *function)
{
    json_t *frame = json_at(frames_at(subject, label), "0");
    cr_expect_str_eq(text_at(frame, "function"), function);
    cr_expect_eq(number_at(frame, "line"), number_at(subject.marks, formatted("%s.line", label)));
    expect_contains(text_at(frame, "file"), "/describe/subject.cpp");
    expect_contains(text_at(frame, "module"), basename(subject.module));
    cr_expect_str_eq(text_at(frame, "offset"), formatted("%#zx", offset_of(subject, label) - 1));
}

static void expect_variable(struct subject subject, const char *label, const char *expected)
{
    size_t offset = 0;
    const char *name =
        tsx_debug_variable(subject.symbols, (const void *)offset_of(subject, label), &offset);
    cr_expect_str_eq(name == NULL ? "none" : formatted("%s+%zu", name, offset), expected);
}

static void expect_all_named(const char *program, const char *module)
{
    struct subject subject = open_subject(program, module);
    expect_call(subject, "wrapped", "store::Mutex::Lock");
    cr_expect_str_eq(text_at(frames_at(subject, "wrapped"), "1.function"), "store::Table::Get");
    expect_call(subject, "private", "store::Cache<...>::Fill");
    expect_call(subject, "lambda", "main::{lambda}");
    expect_variable(subject, "zeroed", "store::zeroed+1048575");
    expect_variable(subject, "filled", "store::filled+8");
    expect_variable(subject, "local", "store::Cache<...>::Fill::filling+0");
    tsx_debug_close(subject.symbols);
}

Test(files, name_a_program_that_can_be_loaded_anywhere)
{
    expect_all_named("movable", built("movable"));
}

Test(files, name_a_program_at_a_fixed_address)
{
    expect_all_named("fixed", built("fixed"));
}

Test(files, name_a_shared_library)
{
    expect_all_named("borrower", built("liblender.so"));
}

static const char *copy_of(const char *module, const char *name, const char *option)
{
    if (find_program("objcopy") == NULL)
        cr_skip_test("objcopy is not installed");
    run_output(RUN("objcopy", option, built(module), scratch_path(name)));
    return scratch_path(name);
}

Test(files, without_debug_information_give_the_symbol)
{
    struct subject subject = open_subject("movable", copy_of("movable", "bare", "--strip-debug"));
    json_t *frames = frames_at(subject, "private");
    cr_expect_str_eq(text_at(frames, "0.function"), "store::Cache<...>::Fill");
    cr_expect(json_is_null(json_at(frames, "0.line")));
    tsx_debug_close(subject.symbols);
}

Test(files, that_are_stripped_name_only_what_lies_inside_an_export)
{
    struct subject subject = open_subject("borrower", copy_of("liblender.so", "bare", "-S"));
    cr_expect_str_eq(text_at(frames_at(subject, "wrapped"), "0.function"), "store::Table::Get");
    cr_expect(json_is_null(json_at(frames_at(subject, "private"), "0.function")));
    expect_variable(subject, "filled", "store::filled+8");
    expect_variable(subject, "local", "none");
    tsx_debug_close(subject.symbols);
}

Test(files, are_completed_by_their_own_debug_file_and_no_other)
{
    const char *debug = copy_of("movable", "bare.debug", "--only-keep-debug");
    const char *bare = copy_of("movable", "bare", "-S");
    run_output(RUN("objcopy", "--add-gnu-debuglink", debug, bare));
    expect_all_named("movable", bare);

    copy_of("fixed", "bare.debug", "--only-keep-debug");
    struct subject subject = open_subject("movable", bare);
    cr_expect(json_is_null(json_at(frames_at(subject, "private"), "0.function")));
    tsx_debug_close(subject.symbols);
}

Test(files, that_cannot_be_read_leave_the_module_and_offset)
{
    cr_expect_null(tsx_debug_open_file(scratch_file("text", "not a program")));
    cr_expect_null(tsx_debug_open_file(scratch_path("absent")));
    json_t *frames = keep(tsx_describe_call(&(struct tsx_call){NULL, NULL, "gone.so", 0x21}));
    cr_expect(json_equal(frames, parse_json("[{\"function\": null, \"file\": null, \"line\": null,"
                                            "\"module\": \"gone.so\", \"offset\": \"0x20\"}]")));
}

static void keep_function(const struct tsx_frame *frame, void *function)
{
    *(const char **)function = formatted("%s", frame->function ?: "none");
}

Test(process, gives_a_library_s_function_the_name_that_programs_use)
{
    if (!HAVE_LIBDW)
        cr_skip_test("this build has no libdw");
    const char *function = NULL;
    struct tsx_debug_info *symbols = tsx_debug_open();
    tsx_debug_frames(symbols, dlsym(RTLD_NEXT, "chdir"), keep_function, &function);
    cr_expect_str_eq(function, "chdir");
    tsx_debug_close(symbols);
}
