#include "support/debug_index.h"

#include <dwarf.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "support/debug_name.h"

struct range {
    uint64_t start, end;
    size_t rank; /* of those with one start, the lowest is found */
    union {
        Dwarf_Die entry;
        struct {
            const char *symbol;
            char *name; /* made when it is first asked for */
        };
    };
};

struct table {
    struct range *ranges;
    size_t count, room;
    bool sorted;
};

struct unit {
    const Dwarf_CU *key;
    struct table functions;
    struct table parents; /* of scopes, by where libdw keeps those */
};

struct tsx_index {
    Dwfl_Module *module;
    struct table symbols, units;
    void *read_units; /* a search tree of `struct unit` */
};

/* Without memory, the range is just not found. */
static void add(struct table *table, struct range range)
{
    if (table->count == table->room) {
        size_t room = 2 * table->room + 64;
        struct range *ranges = reallocarray(table->ranges, room, sizeof *ranges);
        if (ranges == NULL)
            return;
        table->ranges = ranges;
        table->room = room;
    }
    table->ranges[table->count++] = range;
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_start(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    return compare(a->start, b->start) ?: compare(a->end, b->end) ?: compare(b->rank, a->rank);
}

static struct range *find(struct table *table, uint64_t address)
{
    if (!table->sorted && table->count > 0)
        qsort(table->ranges, table->count, sizeof *table->ranges, by_start);
    table->sorted = true;

    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (table->ranges[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && address < table->ranges[low - 1].end ? &table->ranges[low - 1] : NULL;
}

static bool find_entry(struct table *table, uint64_t address, Dwarf_Die *entry)
{
    const struct range *range = find(table, address);
    if (range != NULL)
        *entry = range->entry;
    return range != NULL;
}

/* Code that the linker left out keeps its entry, at address 0 or 1. */
static void add_code(struct table *table, Dwarf_Die *entry)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(entry, next, &base, &start, &end)) > 0;)
        if (start > 1 && start < end)
            add(table, (struct range){start, end, table->count, .entry = *entry});
}

/* Of several names, the one that a program would use has the fewest underscores, and is global. */
static void read_symbols(struct tsx_index *index)
{
    for (int i = 0, count = dwfl_module_getsymtab(index->module); i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr start;
        GElf_Word section;
        const char *name =
            dwfl_module_getsym_info(index->module, i, &symbol, &start, &section, NULL, NULL);
        if (name == NULL || symbol.st_size == 0 || section == SHN_UNDEF ||
            GELF_ST_TYPE(symbol.st_info) == STT_TLS)
            continue;
        size_t rank = 2 * strspn(name, "_") + (GELF_ST_BIND(symbol.st_info) == STB_LOCAL);
        add(&index->symbols, (struct range){start, start + symbol.st_size, rank, .symbol = name});
    }
}

const char *tsx_index_symbol(struct tsx_index *index, Dwarf_Addr address, size_t *offset)
{
    if (!index->symbols.sorted)
        read_symbols(index);
    struct range *range = find(&index->symbols, address);
    if (range == NULL)
        return NULL;
    if (range->name == NULL) {
        struct tsx_name name = {0};
        tsx_name_add_symbol(&name, range->symbol);
        range->name = strdup(name.text);
    }
    *offset = address - range->start;
    return range->name;
}

/* Not from .debug_aranges, which Clang does not write. */
bool tsx_index_unit(struct tsx_index *index, Dwarf_Addr address, Dwarf_Die *unit)
{
    Dwarf_Addr bias;
    Dwarf_Die *next = NULL;
    while (!index->units.sorted && (next = dwfl_module_nextcu(index->module, next, &bias)) != NULL)
        add_code(&index->units, next);
    return find_entry(&index->units, address, unit);
}

static bool is_scope(int tag)
{
    return tag == DW_TAG_namespace || tag == DW_TAG_class_type || tag == DW_TAG_structure_type ||
           tag == DW_TAG_union_type || tag == DW_TAG_subprogram || tag == DW_TAG_lexical_block;
}

static void read_unit(struct unit *unit, Dwarf_Die *top)
{
    enum {
        DEEPEST = 64
    };
    Dwarf_Die path[DEEPEST];
    int depth = dwarf_child(top, &path[0]) == 0 ? 0 : -1;
    while (depth >= 0) {
        Dwarf_Die *entry = &path[depth];
        const int tag = dwarf_tag(entry);
        const uintptr_t key = (uintptr_t)entry->addr;
        if (tag == DW_TAG_subprogram)
            add_code(&unit->functions, entry);
        if (is_scope(tag) && depth > 0)
            add(&unit->parents, (struct range){key, key + 1, .entry = entry[-1]});

        if (is_scope(tag) && depth + 1 < DEEPEST && dwarf_child(entry, entry + 1) == 0)
            depth++;
        else
            while (depth >= 0 && dwarf_siblingof(&path[depth], &path[depth]) != 0)
                depth--;
    }
    unit->parents.sorted = true; /* a walk meets them in order */
}

static int by_key(const void *left, const void *right)
{
    const struct unit *a = left, *b = right;
    return compare((uintptr_t)a->key, (uintptr_t)b->key);
}

static struct unit *unit_of(struct tsx_index *index, Dwarf_Die *entry)
{
    struct unit **known = tfind(&(struct unit){.key = entry->cu}, &index->read_units, by_key);
    if (known != NULL)
        return *known;
    Dwarf_Die top;
    struct unit *unit = malloc(sizeof *unit);
    if (unit != NULL)
        *unit = (struct unit){.key = entry->cu};
    if (unit == NULL || dwarf_diecu(entry, &top, NULL, NULL) == NULL ||
        tsearch(unit, &index->read_units, by_key) == NULL) {
        free(unit);
        return NULL;
    }
    read_unit(unit, &top);
    return unit;
}

bool tsx_index_function(struct tsx_index *index, Dwarf_Die *unit, Dwarf_Addr address,
                        Dwarf_Die *function)
{
    struct unit *tables = unit_of(index, unit);
    return tables != NULL && find_entry(&tables->functions, address, function);
}

bool tsx_index_parent(struct tsx_index *index, Dwarf_Die *scope)
{
    struct unit *tables = unit_of(index, scope);
    return tables != NULL && find_entry(&tables->parents, (uintptr_t)scope->addr, scope);
}

struct tsx_index *tsx_index_of(Dwfl_Module *module)
{
    void **kept;
    if (dwfl_module_info(module, &kept, NULL, NULL, NULL, NULL, NULL, NULL) == NULL)
        return NULL;
    struct tsx_index *index = *kept ?: calloc(1, sizeof *index);
    if (index != NULL)
        index->module = module;
    return *kept = index;
}

static void free_unit(void *node)
{
    struct unit *unit = node;
    free(unit->functions.ranges);
    free(unit->parents.ranges);
    free(unit);
}

void tsx_index_free(struct tsx_index *index)
{
    if (index == NULL)
        return;
    for (size_t i = 0; i < index->symbols.count; i++)
        free(index->symbols.ranges[i].name);
    free(index->symbols.ranges);
    free(index->units.ranges);
    tdestroy(index->read_units, free_unit);
    free(index);
}
