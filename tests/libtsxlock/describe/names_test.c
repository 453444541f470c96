/* Symbols as people read them, and the names that stand for a lock's wrappers. */
#include <criterion/criterion.h>

#include "libtsxlock/describe/wrapper.h"
#include "support/debug_name.h"
#include "support/run.h"

/* Each symbol is followed by its name. */
static void expect_names(const char *const *pairs)
{
    for (; *pairs != NULL; pairs += 2) {
        struct tsx_name name = {0};
        tsx_name_add_symbol(&name, pairs[0]);
        cr_expect_str_eq(name.text, pairs[1], "%s is %s", pairs[0], name.text);
    }
}

Test(names, lose_what_the_compiler_added)
{
    expect_names(WORDS("find.constprop.0.isra.0", "find", "find.cold", "find", "find.part.0",
                       "find", "guard.3", "guard", "stdout@GLIBC_2.2.5", "stdout", "main.guard",
                       "main.guard", "_Znonsense", "_Znonsense", "i", "i"));
}

Test(names, of_cxx_are_qualified_and_short)
{
    struct tsx_name probe = {0};
    tsx_name_add_symbol(&probe, "_Z1fv");
    if (*probe.text == '_')
        cr_skip_test("there is no demangler");
    /* clang-format off */
    expect_names(WORDS(
        "_ZNK2db5Table3GetEPKci",                    "db::Table::Get",
        "_ZN2db5Table3GetEv.cold",                   "db::Table::Get",
        "_ZN2db5TableD2Ev",                          "db::Table::~Table",
        "_ZN2db4NameB5cxx11Ev",                      "db::Name",
        "_ZN2db12_GLOBAL__N_15Cache4FillEv",         "db::Cache::Fill",
        "_Z3maxIiEPKT_S0_",                          "max<int>",
        "_Z4nextIiEDTplfp_Li1EET_",                  "next<int>",
        "_ZNSt10lock_guardISt5mutexEC2ERS0_",        "std::lock_guard<std::mutex>::lock_guard",
        "_ZNSt6vectorIlSaIlEE5clearEv",              "std::vector<...>::clear",
        "_ZZN2db3RunEvENKUliE0_clEi",                "db::Run::{lambda}",
        "_ZZ4mainENK3$_0clEv",                       "main::{lambda}",
        "_ZZNK2db5Table3GetEvE5guard",               "db::Table::Get::guard",
        "_ZGVZ4mainE5guard",                         "guard variable for main::guard",
        "_ZN3KeyclEv",                               "Key::operator()",
        "_ZNK3KeyltERKS_",                           "Key::operator<",
        "_ZN3KeyptEv",                               "Key::operator->",
        "_ZNK3KeycvmEv",                             "Key::operator unsigned long",
        "_Znam",                                     "operator new[]",
        "_Z9operatorsIiEvv",                         "operators<int>"));
    /* clang-format on */
}

Test(names, are_cut_to_fit)
{
    struct tsx_name name = {0};
    tsx_name_add(&name, "open<(");
    cr_expect_str_eq(name.text, "open<(");
    tsx_name_add_symbol(&name, formatted("%01000d", 0));
    cr_expect_eq(strlen(name.text), sizeof name.text - 1);
}

static void expect_wrappers(enum tsx_deed deed, bool expected, const char *const *names)
{
    for (; *names != NULL; names++)
        cr_expect_eq(tsx_is_wrapper(*names, deed), expected, "%s", *names);
}

Test(wrappers, of_a_lock_or_a_condition_are_known_by_name)
{
    const char *const *names = WORDS(
        "leveldb::port::Mutex::Lock", "leveldb::MutexLock::MutexLock", "port::CondVar::Wait",
        "port::CondVar::SignalAll", "absl::ReaderMutexLock::ReaderMutexLock",
        "boost::unique_lock<boost::mutex>::lock", "lock_guard<...>::lock_guard", "Shard::Lock",
        "boost::condition_variable::notify_one", "QMutexLocker<QMutex>::QMutexLocker",
        "QWaitCondition::wakeAll", "g_rw_lock_reader_lock", "g_cond_wait_until",
        "apr_thread_cond_timedwait", "uv_rwlock_rdlock", "kyotocabinet::SlottedRWLock::lock_writer",
        "kyotocabinet::ScopedMutex::ScopedMutex", "sqlite3_mutex_enter", "pthreadMutexTry",
        "item_lock", "item_trylock");
    expect_wrappers(TSX_DEED_LOCK, true, names);
    expect_wrappers(TSX_DEED_ACCESS, false, names);
}

Test(wrappers, that_create_are_so_only_for_creation)
{
    const char *const *names = WORDS("pthreadMutexAlloc", "sqlite3MutexAlloc", "new_lock_",
                                     "apr_thread_mutex_create", "uv_cond_init", "Mutex::Init");
    expect_wrappers(TSX_DEED_CREATE, true, names);
    expect_wrappers(TSX_DEED_LOCK, false, names);
    expect_wrappers(TSX_DEED_CREATE, true, WORDS("port::Mutex::Mutex", "Mutex::Lock"));
}

Test(wrappers, are_not_functions_that_only_mention_a_lock)
{
    const char *const *names =
        WORDS("Block::Get", "Block::Block", "clock_tick", "read_clock", "deadlock", "test_mutex",
              "take_both_locks_and_transfer", "mutex_worker", "Queue::wait", "main", "test_lock",
              "add_under_lock", "lock_and_add", "update_account_lock", "SeqLock::read",
              "init_locks", "LockTable::LockTable", "Mutex::Lock::{lambda}", "Pool<Mutex>::wait",
              "init", "", "::", "a_a_a_a_a_a_a_a_a_a_a_a_a_a_a_a_a_a_lock");
    expect_wrappers(TSX_DEED_LOCK, false, names);
    expect_wrappers(TSX_DEED_CREATE, false, names);
}
