/* What the circuit model computes, and what it writes. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <criterion/criterion.h>

#include "models/one_answer.h"
#include "support/run.h"

static const char hazard[] = "INPUT(a)\nOUTPUT(z)\nn = NOT(a)\nz = AND(a, n)\n";

static struct run simulate(const char *netlist, const char *vectors, const char *flags)
{
    return run_line("tsx-pdes circuit %s --vectors %s --threads 2 --output %s --json - %s",
                    scratch_file("circuit.bench", netlist), scratch_file("vectors", vectors),
                    scratch_path("output"), flags);
}

static const char *outputs_of(const char *netlist, const char *vectors)
{
    run_output(simulate(netlist, vectors, ""));
    return read_file(scratch_path("output"));
}

Test(circuit, reproduces_the_public_circuits)
{
    static const char *const names[] = {"c17",    "c432",        "c880",      "c2670",
                                        "c6288",  "c7552",       "s27",       "s5378",
                                        "spaces", "lut-gnd-c17", "itc99-b01", "abc-brackets-max"};
    for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
        const char *netlist = test_data(formatted("circuits/%s.bench", names[index]));
        const char *vectors = test_data(formatted("circuits/%s.vectors", names[index]));
        const char *expected = test_data(formatted("circuits/%s.expected", names[index]));
        run_output(RUN("tsx-pdes", "circuit", netlist, "--vectors", vectors, "--threads", "2",
                       "--output", scratch_path("output")));
        cr_expect_str_eq(read_file(scratch_path("output")), read_file(expected), "%s", netlist);
    }
}

Test(circuit, one_answer_for_the_multiplier)
{
    expect_one_answer("circuit --bits 5 --cycles 30");
}

Test(circuit, one_answer_with_feedback_and_unequal_delays)
{
    const char *netlist = "INPUT(in)\nOUTPUT(q0)\nOUTPUT(q7)\n";
    for (int stage = 0; stage < 8; stage++) {
        netlist = formatted("%sq%d = DFF(m%d)\n", netlist, stage, stage);
        netlist = formatted("%sx%d = XNOR(in, q%d)\n", netlist, stage, (stage + 7) % 8);
        netlist = formatted("%sm%d = MUX(q%d, x%d, x%d)\n", netlist, stage, (stage + 3) % 8, stage,
                            (stage + 5) % 8);
    }
    expect_one_answer(formatted("circuit %s --cycles 60 --delays fan-in",
                                scratch_file("scrambler.bench", netlist)));
}

Test(circuit, metis_places_its_graph)
{
    const char *command = "tsx-pdes circuit --bits 6 --cycles 20 --json -";
    struct run metis = run_line("%s --threads 2 --placement metis", command);
    if (strstr(metis.err, "this build has no METIS") != NULL)
        cr_skip_test("this build has no METIS");
    cr_expect_str_eq(text_at(run_json(metis), "digest"),
                     text_at(run_json(run_line("%s --sync sequential", command)), "digest"));
}

Test(circuit, each_gate_has_its_truth_table)
{
    static const char *const cases[][2] = {
        {"AND(a, b, c)", "00000001"},
        {"NAND(a, b, c)", "11111110"},
        {"OR(a, b, c)", "01111111"},
        {"NOR(a, b, c)", "10000000"},
        {"XOR(a, b, c)", "01101001"},
        {"XNOR(a, b, c)", "10010110"},
        {"NOT(a)", "10101010"},
        {"BUF(b)", "00110011"},
        {"BUFF(c)", "00001111"},
        {"MUX(a, b, c)", "00100111"},
        {"LUT 0xb2 (a, b, c)", "01001101"},
        {"LUT 0X002 (a, b, c)", "01000000"},
        {"LUT 0x1 (c)", "11110000"},
        {"LUT 0x8000 (a, b, a, b)", "00010001"},
        {"XOR(a, a)", "00000000"},
        {"AND(b)", "00110011"},
        {"vdd", "11111111"},
        {"gnd", "00000000"},
        {"DFF(a)", "00101010"},
    };
    const size_t count = sizeof cases / sizeof *cases;
    const char *netlist = "INPUT(c)\nINPUT(b)\nINPUT(a)\n";
    for (size_t gate = 0; gate < count; gate++)
        netlist = formatted("%sOUTPUT(%zu)\n%zu = %s\n", netlist, gate, gate, cases[gate][0]);

    const char *outputs = outputs_of(netlist, "000\n001\n010\n011\n100\n101\n110\n111\n");
    cr_assert_eq(strlen(outputs), 8 * (count + 1));
    for (size_t gate = 0; gate < count; gate++) {
        for (size_t cycle = 0; cycle < 8; cycle++)
            cr_expect_eq(outputs[cycle * (count + 1) + gate], cases[gate][1][cycle],
                         "%s in cycle %zu", cases[gate][0], cycle);
    }
}

Test(circuit, a_counter_needs_no_inputs)
{
    const char *counter = scratch_file("counter.bench", "OUTPUT(high)\nOUTPUT(low)\n"
                                                        "low = DFF(next)\nnext = NOT(low)\n"
                                                        "high = DFF(sum)\nsum = XOR(high, low)\n");
    run_output(
        run_line("tsx-pdes circuit %s --cycles 6 --output %s", counter, scratch_path("out")));
    cr_assert_str_eq(read_file(scratch_path("out")), "00\n01\n10\n11\n00\n01\n");
}

Test(circuit, a_shift_register_moves_one_stage_in_a_cycle)
{
    cr_assert_str_eq(outputs_of("INPUT(a)\nOUTPUT(a)\nOUTPUT(b)\nOUTPUT(c)\nOUTPUT(c)\n"
                                "c = DFF(b)\nb = DFF(a)\n",
                                "1\n0\n0\n1\n"),
                     "1000\n0100\n0011\n1000\n");
}

static void expect_products(unsigned bits, unsigned cycles, const char *flags)
{
    run_output(run_line("tsx-pdes circuit %s --cycles %u --threads 2 --save-vectors %s --output %s",
                        flags, cycles, scratch_path("factors"), scratch_path("products")));
    const char *factors = read_file(scratch_path("factors"));
    const char *products = read_file(scratch_path("products"));
    size_t line = 2 * bits + 1;
    cr_assert_eq(strlen(factors), cycles * line);
    cr_assert_eq(strlen(products), cycles * line);

    uint64_t ever_set = 0;
    for (size_t cycle = 0; cycle < cycles; cycle++) {
        uint64_t both = strtoull(factors + cycle * line, NULL, 2);
        uint64_t one = both >> bits, other = both & ((UINT64_C(1) << bits) - 1);
        cr_expect_eq(strtoull(products + cycle * line, NULL, 2), one * other,
                     "%" PRIu64 " times %" PRIu64, one, other);
        ever_set |= both;
    }
    cr_expect_eq(ever_set, (UINT64_C(1) << 2 * bits) - 1, "some input was never 1");
}

Test(circuit, the_built_in_multiplier_multiplies)
{
    expect_products(16, 24, "--sync sequential");
    expect_products(1, 32, "--bits 1");
    expect_products(2, 100, "--bits 2");
    expect_products(7, 60, "--bits 7 --delays fan-in");
}

Test(circuit, the_seed_chooses_the_vectors)
{
    const char *vectors[3];
    for (int run = 0; run < 3; run++) {
        run_output(run_line("tsx-pdes circuit --bits 4 --cycles 20 --seed %d --save-vectors %s",
                            run / 2, scratch_path("vectors")));
        vectors[run] = read_file(scratch_path("vectors"));
    }
    cr_expect_str_eq(vectors[0], vectors[1]);
    cr_expect_str_neq(vectors[0], vectors[2]);
}

Test(circuit, a_hazard_makes_a_glitch_that_the_output_does_not_show)
{
    const char *waves = scratch_file("waves.vcd", formatted("%2000s", "an older, longer file"));
    json_t *result = run_json(simulate(hazard, "1\n0\n", formatted("--vcd %s", waves)));
    cr_expect_str_eq(read_file(scratch_path("output")), "0\n0\n");
    cr_expect_eq(number_at(result, "results.gates"), 2);
    cr_expect_eq(number_at(result, "results.critical_path"), 2);
    cr_expect_eq(number_at(result, "results.slowest_settle"), 2);
    cr_expect_eq(number_at(result, "results.transitions"), 6);
    cr_expect_eq(number_at(result, "results.activity"), 1);
    cr_expect_float_eq(number_at(result, "results.glitch_share"), 1.0 / 3, 1e-9);
    cr_expect_str_eq(read_file(waves),
                     "$version tsx-pdes $end\n$timescale 1 ns $end\n"
                     "$scope module bench $end\n$var wire 1 d clock $end\n"
                     "$scope module circuit $end\n"
                     "$var wire 1 a a $end\n$var wire 1 c z $end\n$var wire 1 b n $end\n"
                     "$upscope $end\n$upscope $end\n$enddefinitions $end\n"
                     "#0\n$dumpvars\n0a\n1b\n0c\n0d\n$end\n1d\n1a\n"
                     "#1\n0b\n1c\n#2\n0d\n0c\n#3\n#4\n1d\n0a\n#5\n1b\n#6\n0d\n#7\n");
}

Test(circuit, delays_and_period_set_the_timing)
{
    json_t *result = run_json(simulate(hazard, "1\n0\n", "--delays fan-in --period 1000"));
    cr_expect_eq(number_at(result, "results.critical_path"), 3);
    cr_expect_eq(number_at(result, "results.slowest_settle"), 3);
    cr_expect_eq(number_at(result, "time"), 1999);
    expect_failure(simulate(hazard, "1\n", "--period 3"), 2, "at least 4");
}

Test(circuit, the_end_time_bounds_the_cycles)
{
    json_t *result = run_json(run_line("tsx-pdes circuit %s --end 4802 --json - --output %s",
                                       scratch_file("hazard.bench", hazard), scratch_path("out")));
    cr_expect_str_eq(text_at(result, "stop_reason"), "end-time");
    cr_expect_eq(number_at(result, "results.cycles"), 1200);
    cr_expect_eq(count_occurrences(read_file(scratch_path("out")), "\n"), 1200);
    expect_failure(simulate(hazard, "1\n0\n", "--cycles 3"), 2, "vectors for only 2");
}

/* Were each pin's change passed on alone, every stage would double the events. */
Test(circuit, pins_that_change_together_make_one_change)
{
    const char *netlist = "INPUT(0)\nOUTPUT(50)\n";
    for (int stage = 1; stage <= 50; stage++)
        netlist =
            formatted("%s%d = XOR(%d, %d, %d)\n", netlist, stage, stage - 1, stage - 1, stage - 1);
    json_t *result = run_json(simulate(netlist, "1\n0\n", ""));
    cr_expect_str_eq(read_file(scratch_path("output")), "1\n0\n");
    cr_expect_eq(number_at(result, "results.transitions"), 2 * 51);
}

Test(circuit, names_stay_names_in_a_waveform)
{
    const char *netlist = "INPUT($end)\nOUTPUT(x[0])\nOUTPUT(7)\nOUTPUT(clock)\n"
                          "inner = NOT($end)\nx[0] = NOT(inner)\n7 = vdd\nclock = gnd\n";
    run_output(simulate(netlist, "1\n", formatted("--vcd-ports --vcd %s", scratch_path("vcd"))));
    const char *waves = read_file(scratch_path("vcd"));
    expect_contains(waves, " \\$end $end\n");
    expect_contains(waves, " \\x[0] $end\n");
    expect_contains(waves, " \\7 $end\n");
    cr_expect_eq(count_occurrences(waves, "$var"), 5, "%s", waves);
}

Test(circuit, no_file_is_lost_to_a_waveform)
{
    static const struct {
        const char *flags;
        int status;
        const char *message;
    } cases[] = {
        {"old --vcd old", 2, "--vcd would replace the input file"},
        {"--vcd old --save-vectors old", 2, "name the same file"},
        {"--vcd config --config config", 2, "name the same file"},
        {"--vcd new --output new", 2, "name the same file"},
        {"--vcd - --json -", 2, "name the same file"},
        {"--vcd old --save-vectors new --sync conservative --schedule static", 2, "exclusive"},
        {"--vcd old --save-vectors new --output /dev/full", 1, "cannot write /dev/full"},
        {"--vcd old --output new --memory-limit 1", 1, "memory limit"},
    };
    const char *config = "Simulation : Sequential\n";
    scratch_file("old", hazard);
    scratch_file("config", config);
    cr_assert_eq(chdir(scratch_folder()), 0);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct run run = run_line("tsx-pdes circuit --cycles 1 %s", cases[i].flags);
        expect_failure(run, cases[i].status, cases[i].message);
        cr_expect_str_eq(read_file("old"), hazard, "%s", run.command);
        cr_expect_str_eq(read_file("config"), config, "%s", run.command);
        cr_expect_eq(count_files("."), 2, "%s", run.command);
    }
}

Test(circuit, a_waveform_can_go_to_standard_output)
{
    struct run run = run_line("tsx-pdes circuit --bits 1 --cycles 1 --vcd -");
    expect_contains(run_output(run), "$enddefinitions");
    expect_contains(run.err, "digest");
}

Test(circuit, a_waveform_that_cannot_be_written_is_reported)
{
    expect_failure(simulate(hazard, "1\n", formatted("--vcd %s", scratch_path("no/such.vcd"))), 2,
                   "no/such.vcd");
    expect_failure(simulate(hazard, "1\n", "--vcd /dev/full"), 1, "write /dev/full: No space left");
}
