/* Reading WARPED's kernel configuration. */
#include <errno.h>
#include <string.h>

#include <criterion/criterion.h>

#include "cli/warped.h"
#include "support/run.h"

#define THREADED(sections) "Simulation : ThreadedTimeWarp\nTimeWarp {\n" sections "\n}"

struct outcome {
    int status;
    pdes_config_t config;
    const char *ignored;
    char error[512];
};

static struct outcome attempt(const char *path)
{
    struct outcome outcome = {.config = PDES_CONFIG_INIT};
    char *ignored;
    outcome.status =
        warped_configure(path, &outcome.config, &ignored, outcome.error, sizeof outcome.error);
    outcome.ignored = ignored == NULL ? "" : keep(ignored);
    return outcome;
}

static struct outcome configure(const char *path)
{
    struct outcome outcome = attempt(path);
    cr_assert_eq(outcome.status, 0, "%s", outcome.error);
    return outcome;
}

static pdes_config_t config_of(const char *contents)
{
    return configure(scratch_file("file", contents)).config;
}

static void expect_refusal(const char *contents, const char *message)
{
    struct outcome outcome = attempt(scratch_file("file", contents));
    cr_expect_eq(outcome.status, EINVAL, "no refusal: %s", message);
    expect_contains(outcome.error, message);
    cr_expect_eq(outcome.config.sync, PDES_SYNC_OPTIMISTIC);
    cr_expect_eq(outcome.config.threads, 0);
}

static void expect_warpeds_defaults(pdes_config_t config)
{
    cr_expect_eq(config.sync, PDES_SYNC_OPTIMISTIC);
    cr_expect_eq(config.threads, 4);
    cr_expect_eq(config.queues, 2);
    cr_expect_eq(config.schedule, PDES_SCHEDULE_STATIC);
    cr_expect_eq(config.lock, TSX_BACKEND_MUTEX);
    cr_expect_eq(config.queue_type, PDES_QUEUE_RBTREE);
    cr_expect_eq(config.balance, PDES_BALANCE_OFF);
    cr_expect_eq(config.checkpoint_interval, 10);
    cr_expect_eq(config.placement, PDES_PLACEMENT_DEFAULT);
}

Test(warped, the_stock_files_carry_over)
{
    for (int json = 0; json < 2; json++) {
        struct outcome parallel =
            configure(test_data(json ? "warped/parallel.json" : "warped/parallel-2013-07.config"));
        expect_warpeds_defaults(parallel.config);
        cr_expect_eq(count_occurrences(parallel.ignored, "TimeWarp.DVFSManager.FIRSize"), 1);
        cr_expect_eq(count_occurrences(parallel.ignored, "WorkerThreadCount"), 0);

        struct outcome sequential =
            configure(test_data(json ? "warped/sequential.json" : "warped/sequential.config"));
        cr_expect_eq(sequential.config.sync, PDES_SYNC_SEQUENTIAL);
        cr_expect_eq(sequential.config.queue_type, PDES_QUEUE_SPLAY);
    }
}

Test(warped, a_missing_key_takes_warpeds_default)
{
    expect_warpeds_defaults(config_of("Simulation : ThreadedTimeWarp"));
    cr_expect_eq(config_of("Debug : False").sync, PDES_SYNC_SEQUENTIAL);
    cr_expect_eq(config_of("Simulation : TimeWarp").threads, 1);
    cr_expect_eq(config_of(THREADED("ThreadControl { WorkerThreadCount : 1 }")).queues, 1);
}

static void expect_every_key(pdes_config_t config)
{
    cr_expect_eq(config.threads, 8);
    cr_expect_eq(config.queues, 4);
    cr_expect_eq(config.lock, TSX_BACKEND_CAS);
    cr_expect_eq(config.schedule, PDES_SCHEDULE_MIGRATE);
    cr_expect_eq(config.queue_type, PDES_QUEUE_LOCKFREE_LADDER);
    cr_expect_eq(config.balance, PDES_BALANCE_POLL);
    cr_expect_eq(config.balance_variance, 0.25);
    cr_expect_eq(config.balance_interval, 1);
    cr_expect_eq(config.balance_threshold, 6);
    cr_expect_eq(config.balance_relaxed_interval, 9);
    cr_expect_eq(config.balance_relaxed_threshold, 7);
    cr_expect_eq(config.checkpoint_interval, 30);
    cr_expect_eq(config.placement, PDES_PLACEMENT_METIS);
}

Test(warped, every_key_in_braces_with_old_spellings)
{
    expect_every_key(config_of(THREADED(
        "threadcontrol{WORKERTHREADCOUNT:8 SyncMechanism : SPINLOCK ; SyncMechanism : Mutex\r"
        "WorkerThreadMigration : True LoadBalancing : ON LoadBalancingMetric : EVENT_EXEC_RATIO\r\n"
        "LoadBalancingTrigger : \"MasterPoll\" LoadBalancingVarianceThresh : 0.25 # caf\xe9\n"
        "LoadBalancingNormalInterval : 1. LoadBalancingNormalThresh : 6\n"
        "LoadBalancingRelaxedInterval : 9 LoadBalancingRelaxedThresh : 7 }\n"
        "Scheduler { ScheduleQScheme : LADDERQ CausalityType : RELAXED ScheduleQCount : 4 }\n"
        "StateManager { Period : 30 } Partitioner { Type : ProfileGuided }")));
}

Test(warped, every_key_in_json_saved_as_utf16)
{
    static const uint16_t json[] =
        u"\ufeff// \"an open quotation\r\n{\"Simulation\": \"ThreadedTimeWarp\", /* } */\r\n"
        u"\"timewarp\": {\"Empty\": {}, \"ThreadControl\": {\"WorkerThreadCount\": 8,\r\n"
        u"\"SyncMechanism\": \"Atomic\\u004cock\", \"WorkerThreadMigration\": true,\r\n"
        u"\"LoadBalancing\": \"ON\", \"LoadBalancingTrigger\": \"MasterPoll\",\r\n"
        u"\"LoadBalancingVarianceThresh\": 25e-2, \"LoadBalancingNormalInterval\": 1,\r\n"
        u"\"LoadBalancingNormalThresh\": 6, \"LoadBalancingRelaxedInterval\": 9,\r\n"
        u"\"LoadBalancingRelaxedThresh\": 7}, \"List\": [{\"}\": \"\\\"//\"}], \"Scheduler\":\r\n"
        u"{\"ScheduleQScheme\": \"LadderQueue\", \"CausalityType\": \"Relaxed\",\r\n"
        u"\"ScheduleQCount\": 4}, \"StateManager\": {\"Period\": 30},\r\n"
        u"\"Partitioner\": {\"Type\": \"ProfileGuided\"}}}";
    struct outcome outcome = configure(scratch_bytes("file", json, sizeof json - 2));
    expect_every_key(outcome.config);
    cr_expect_str_eq(outcome.ignored, "timewarp.List");
}

Test(warped, json_as_programs_write_it)
{
    expect_warpeds_defaults(config_of("{\"Simulation\": \" ThreadedTimeWarp \", \"TimeWarp\": {"
                                      "\"Scheduler\": {\"ScheduleQCount\": null}}}"));
    cr_expect_eq(config_of("{\"Simulation\": \"TimeWarp\", \"TimeWarp\": {"
                           "\"StateManager\": {\"Period\": 25.0}}}")
                     .checkpoint_interval,
                 25);
}

Test(warped, the_other_choices)
{
    cr_expect_eq(config_of(THREADED("Scheduler { ScheduleQScheme : SplayTree }")).queue_type,
                 PDES_QUEUE_SPLAY);
    cr_expect_eq(config_of(THREADED("Scheduler { ScheduleQScheme : LadderQueue }")).queue_type,
                 PDES_QUEUE_LADDER);
    cr_expect_eq(config_of(THREADED("Partitioner { Type : Greedy }")).placement,
                 PDES_PLACEMENT_BLOCKS);
    cr_expect_eq(config_of(THREADED("Partitioner { Type : RoundRobin }")).placement,
                 PDES_PLACEMENT_ROUND_ROBIN);
    cr_expect_eq(config_of(THREADED("ThreadControl { LoadBalancing : ON }")).balance,
                 PDES_BALANCE_ROLLBACK);
    cr_expect_eq(config_of(THREADED("StateManager { Type : Adaptive }")).checkpoint_interval, 0);
    cr_expect_eq(config_of(THREADED("StateManager { Period : 0 }")).checkpoint_interval, 1);
}

Test(warped, a_key_without_effect_is_listed_once)
{
    struct outcome outcome = configure(scratch_file(
        "file", "Colour : red COLOUR : blue\n" THREADED("OutputManager { Type : Lazy }\n"
                                                        "Scheduler { CausalityType : Relaxed }")));
    cr_expect_str_eq(outcome.ignored,
                     "Colour, TimeWarp.OutputManager.Type, TimeWarp.Scheduler.CausalityType");

    outcome = configure(scratch_file("file", "TimeWarp { Scheduler { ScheduleQCount : 3 } }"));
    cr_expect_str_eq(outcome.ignored, "TimeWarp.Scheduler.ScheduleQCount");
    cr_expect_eq(outcome.config.queues, 0);
}

Test(warped, faults_are_refused_by_line_and_cause)
{
    static const char *const cases[][2] = {
        {"# nothing\n", "no settings"},
        {"\nSimulation : Fast",
         "file:2: expected Simulation, found 'Fast': give one of Sequential"},
        {"Simulation : TimeWarp\nSimulation : Sequential",
         "file:2: Simulation already has another"},
        {THREADED("ThreadControl {\nWorkerThreadCount : 0 }"), "file:4: expected TimeWarp.Thread"},
        {THREADED("ThreadControl { WorkerThreadCount : 2.5 }"), "found '2.5'"},
        {THREADED("ThreadControl { LoadBalancingVarianceThresh : 0,2 }"), "comma is ambiguous"},
        {THREADED("GVTManager { Period : often }"), "file:3: expected TimeWarp.GVTManager.Period"},
        {THREADED("Scheduler {"), "file:4: the file ends before the '}' that closes TimeWarp"},
        {THREADED("}"), "file:4: expected a key, found '}'"},
        {THREADED("Scheduler { Type : }"), "file:3: expected a value for TimeWarp.Scheduler.Type"},
        {"Simulation\nDebug : true", "file:1: expected ':' or '{' after Simulation"},
        {"Debug : \"true\n", "file:1: a quotation mark is not closed"},
        {"{\n// note\n\"Simulation\":\n7}", "file:4: expected Simulation, found '7'"},
        {"{\"a\": [1,\n2],\n\"Simulation\": [0]}", "file:3: expected Simulation, found '[0]'"},
        {"\"Simulation\": \"TimeWarp\"", "file:1: a quoted key belongs in JSON"},
        {"{\"Simulation\": \"TimeWarp\",\n\"Simulation\": \"x\"}", "file:2: Simulation already"},
        {"{\n\"a\": 0,2}", "file:2: not valid JSON"},
        {"{\n\"a\": {", "file:2: not valid JSON"},
        {"{\"a\": 1}\n/* open", "file:2: not valid JSON"},
        {"// list\n[]", "expected a JSON object"},
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++)
        expect_refusal(cases[index][0], cases[index][1]);
    expect_contains(attempt(scratch_path("absent")).error, "absent: No such file");
}

static const char *repeated(const char *part, int times)
{
    const char *text = "";
    while (times-- > 0)
        text = formatted("%s%s", text, part);
    return text;
}

Test(warped, limits_are_stated)
{
    expect_refusal(repeated("a{", 33), "nested deeper than the limit of 32");
    expect_refusal(formatted("%s1%s", repeated("{\"a\":", 33), repeated("}", 33)), "nested deeper");
    expect_refusal(repeated("a:1\n", 1001), "file:1001: more settings than the limit of 1000");
    expect_refusal(formatted("%0256d : 1", 0), "longer than the limit of 255 bytes");
    expect_refusal(formatted("%1048577s", "a:1"), "larger than the limit of 1 MiB");
    expect_refusal(formatted(THREADED("StateManager { Period : %0200d }"), 7), "expected TimeWarp");
}
