#include "conformance/host.h"

TestSuite(conformance, .timeout = 120);

#define CONFORMS(name, backend)      \
    Test(conformance, name)          \
    {                                \
        conform_on_host(backend, 2); \
    }

CONFORMS(automatic, TSX_BACKEND_AUTO)
CONFORMS(mutex, TSX_BACKEND_MUTEX)
CONFORMS(cas, TSX_BACKEND_CAS)
CONFORMS(hle, TSX_BACKEND_HLE)
CONFORMS(rtm, TSX_BACKEND_RTM)
