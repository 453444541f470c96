#include "subject.h"

extern const struct scenario conformance[], rwlocks[], workloads[], exits[];

const struct suite suites[] = {
    SUITE(conformance), {"conformance", rwlocks}, SUITE(workloads), SUITE(exits), {0}};
