#include <criterion/criterion.h>
#include <sys/stat.h>

#include "core/cpus.h"
#include "support/scratch.h"

static uint32_t quota_of(const char *membership)
{
    return cpus_quota(scratch_file("membership", membership), scratch_folder());
}

Test(cpus, the_least_quota_of_a_group_and_its_parents_rounded_up)
{
    cr_assert_eq(mkdir(scratch_path("jobs"), 0700) + mkdir(scratch_path("jobs/one"), 0700), 0);
    scratch_file("jobs/one/cpu.max", "max 100000\n");
    cr_expect_eq(quota_of("0::/jobs/one\n"), UINT32_MAX);
    scratch_file("jobs/cpu.max", "250000 100000\n");
    cr_expect_eq(quota_of("0::/jobs/one\n"), 3);
    scratch_file("cpu.max", "20000 100000\n");
    cr_expect_eq(quota_of("0::/jobs/one\n"), 1);
    cr_expect_eq(quota_of("0::/\n"), 1);
}

Test(cpus, the_quota_of_version_one)
{
    cr_assert_eq(mkdir(scratch_path("cpu"), 0700), 0);
    scratch_file("cpu/cpu.cfs_period_us", "50000\n");
    scratch_file("cpu/cpu.cfs_quota_us", "-1\n");
    cr_expect_eq(quota_of("4:cpu,cpuacct:/elsewhere\n"), UINT32_MAX);
    scratch_file("cpu/cpu.cfs_quota_us", "200000\n");
    cr_expect_eq(quota_of("5:memory:/\n4:cpu,cpuacct:/elsewhere\n"), 4);
    cr_expect_eq(quota_of("3:cpuset:/\nnonsense\n"), UINT32_MAX);
}
