// Prints, as JSON, the offsets of its calls to mark() and of its variables, in its own module.
#include <cstdio>
#include <dlfcn.h>
#include <link.h>
#include <map>
#include <string>

#define APART __attribute__((noinline))
#define INLINED inline __attribute__((always_inline))
#define MARK(label) (mark(label, __LINE__), calls = calls + 1) // so that it is no tail call

static volatile int calls;

static void print(const char *label, const void *address, int line)
{
    Dl_info symbol;
    link_map *module;
    dladdr1(address, &symbol, reinterpret_cast<void **>(&module), RTLD_DL_LINKMAP);
    printf("\"%s\": {\"offset\": %zu, \"line\": %d},\n", label,
           reinterpret_cast<size_t>(address) - module->l_addr, line);
}

APART static void mark(const char *label, int line)
{
    print(label, __builtin_return_address(0), line);
}

namespace store
{
char zeroed[1 << 20];
long filled[4] = {1};

struct Mutex {
    INLINED static void Lock()
    {
        MARK("wrapped");
    }
};

struct Table {
    static void Get();
};

APART void Table::Get()
{
    Mutex::Lock();
}

namespace
{
template <typename Key> struct Cache {
    APART static void Fill()
    {
        static int filling;
        print("local", &filling, 0);
        MARK("private");
    }
};
} // namespace
} // namespace store

int main()
{
    printf("{");
    store::Table::Get();
    store::Cache<std::map<std::string, long>>::Fill();
    [](auto) APART { MARK("lambda"); }(0);
    print("zeroed", &store::zeroed[sizeof store::zeroed - 1], 0);
    print("filled", &store::filled[1], 0);
    printf("\"end\": null}\n");
}
