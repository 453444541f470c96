#include "conformance/host.h"

#define CONFORMS(name, backend, seeds)   \
    Test(conformance, name)              \
    {                                    \
        conform_on_host(backend, seeds); \
    }

CONFORMS(automatic, TSX_BACKEND_AUTO, 1)
CONFORMS(mutex, TSX_BACKEND_MUTEX, 2)
CONFORMS(cas, TSX_BACKEND_CAS, 2)
CONFORMS(hle, TSX_BACKEND_HLE, 1)
CONFORMS(rtm, TSX_BACKEND_RTM, 1)
