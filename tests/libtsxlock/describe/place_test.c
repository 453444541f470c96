/* Which frame of a stack is the user's place. */
#include <criterion/criterion.h>

#include "libtsxlock/describe/place.h"
#include "support/run.h"

#define STACK(...) keep(array_of((json_t *[]){__VA_ARGS__, NULL}))
#define CALL(...) array_of((json_t *[]){__VA_ARGS__, NULL})

static json_t *array_of(json_t **items)
{
    json_t *array = json_array();
    for (; *items != NULL; items++)
        json_array_append_new(array, *items);
    return array;
}

static json_t *frame(const char *function, const char *file, const char *module)
{
    return json_pack("{s:s?, s:s?, s:i, s:s, s:s}", "function", function, "file", file, "line", 7,
                     "module", module, "offset", "0x10");
}

static json_t *own(const char *function)
{
    return frame(function, "/src/app.cc", "/bin/app");
}

static json_t *header(const char *function)
{
    return frame(function, "/usr/include/c++/12/mutex", "/bin/app");
}

static json_t *libc(const char *function)
{
    return frame(function, "./nptl/pthread_create.c", "/lib/libc.so.6");
}

/* `expected` is "FUNCTION through FUNCTION", with "-" for null. */
static void expect_place(json_t *calls, size_t wrappers, enum tsx_deed deed, const char *expected)
{
    json_t *place = keep(tsx_describe_place(calls, wrappers, deed));
    cr_expect_str_eq(formatted("%s through %s",
                               json_string_value(json_at(place, "function")) ?: "-",
                               json_string_value(json_at(place, "through")) ?: "-"),
                     expected);
}

Test(place, is_a_frame_with_those_that_it_was_inlined_into)
{
    json_t *calls = STACK(CALL(header("std::mutex::lock"), own("Mutex::Lock")),
                          CALL(own("MutexLock::MutexLock"), own("Table::Get"), own("serve")),
                          CALL(own("main")));
    json_t *expected = parse_json(
        "{\"function\": \"Table::Get\", \"file\": \"/src/app.cc\", \"line\": 7, \"module\": "
        "\"/bin/app\", \"offset\": \"0x10\", \"through\": \"MutexLock::MutexLock\", "
        "\"inlined_into\": [{\"function\": \"serve\", \"file\": \"/src/app.cc\", \"line\": 7}]}");
    cr_expect(json_equal(keep(tsx_describe_place(calls, 0, TSX_DEED_LOCK)), expected));
    expect_place(calls, 0, TSX_DEED_ACCESS, "Mutex::Lock through std::mutex::lock");
}

Test(place, lies_past_the_calls_that_are_known_to_wrap)
{
    json_t *calls = STACK(CALL(own("grab"), own("possess")), CALL(own("compress")));
    expect_place(calls, 0, TSX_DEED_LOCK, "grab through -");
    expect_place(calls, 1, TSX_DEED_LOCK, "compress through possess");
    expect_place(calls, 9, TSX_DEED_LOCK, "compress through possess");
}

Test(place, lies_past_the_runtime_even_without_debug_information)
{
    json_t *calls = STACK(CALL(frame(NULL, NULL, "/lib/libstdc++.so.6.0.30")),
                          CALL(frame("__gthread_mutex_lock", NULL, "/bin/app")),
                          CALL(frame("std::mutex::lock", NULL, "/bin/app")),
                          CALL(frame(NULL, NULL, "/lib/libcrypto.so.3")), CALL(own("main")));
    expect_place(calls, 0, TSX_DEED_ACCESS, "- through std::mutex::lock");
}

Test(place, is_the_best_there_is_if_all_would_be_passed_over)
{
    expect_place(STACK(CALL(own("Mutex::Lock")), CALL(own("lock_thread"), header("std::invoke")),
                       CALL(libc("start_thread"))),
                 0, TSX_DEED_LOCK, "lock_thread through Mutex::Lock");
    expect_place(STACK(CALL(header("std::mutex::lock"), header("std::thread::_M_run")),
                       CALL(libc("start_thread"))),
                 0, TSX_DEED_LOCK, "std::thread::_M_run through std::mutex::lock");
    expect_place(STACK(CALL(libc("exit")), CALL(libc("__libc_start_main"))), 0, TSX_DEED_LOCK,
                 "exit through -");
}

Test(place, of_no_stack_is_all_unknown)
{
    json_t *place = keep(tsx_describe_place(keep(json_array()), 0, TSX_DEED_CREATE));
    cr_expect(json_is_null(json_at(place, "function")) && json_is_null(json_at(place, "module")));
}
