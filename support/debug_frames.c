#include "support/debug_frames.h"

#include <dwarf.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "support/debug_index.h"
#include "support/debug_name.h"

enum {
    MOST_INLINED = 128,
    MOST_SCOPES = 32, /* which also ends a circle in a damaged file */
};

static Dwarf_Word number_attribute(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(entry, name, &attribute), &number) == 0 ? number : 0;
}

static const char *text_attribute(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(entry, name, &attribute));
}

/* From a copy of a function to its definition, or from that to its declaration. */
static bool go_to_origin(Dwarf_Die *entry)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr(entry, DW_AT_abstract_origin, &attribute)
                                 ?: dwarf_attr(entry, DW_AT_specification, &attribute),
                             entry) != NULL;
}

/* From the scopes around it, since GCC records no symbol for a lambda or a private function. */
static const char *name_function(struct tsx_index *index, Dwarf_Die function, struct tsx_name *name)
{
    const char *parts[MOST_SCOPES];
    size_t count = 0;
    Dwarf_Die scope = function;
    for (int step = 0; step < MOST_SCOPES; step++) {
        if (go_to_origin(&scope))
            continue;
        const char *part = dwarf_diename(&scope);
        if (part != NULL)
            parts[count++] = part;
        else if (count > 0 && strncmp(parts[count - 1], "operator()", strlen("operator()")) == 0)
            parts[count - 1] = "{lambda}";
        bool is_whole = part != NULL && strstr(part, "._omp_fn") != NULL; /* as main._omp_fn.0 */
        if (is_whole || !tsx_index_parent(index, &scope))
            break;
    }

    *name = (struct tsx_name){0};
    const char *symbol = text_attribute(&function, DW_AT_linkage_name);
    if (count == 1 && symbol != NULL && strncmp(symbol, "_Z", 2) == 0) { /* -g1 has no scopes */
        tsx_name_add_symbol(name, symbol);
        return name->text;
    }
    while (count > 0) {
        tsx_name_add(name, parts[--count]);
        tsx_name_add(name, count > 0 ? "::" : "");
    }
    return name->length > 0 ? name->text : NULL;
}

/* Replaces a scope with the block or the inlined call in it that has code at the address. */
static bool go_inward(Dwarf_Die *scope, Dwarf_Addr address)
{
    for (int end = dwarf_child(scope, scope); end == 0; end = dwarf_siblingof(scope, scope)) {
        const int tag = dwarf_tag(scope);
        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block) &&
            dwarf_haspc(scope, address) > 0)
            return true;
    }
    return false;
}

/* Outermost first. Returns how many there are. */
static size_t find_functions(struct tsx_index *index, Dwarf_Die *unit, Dwarf_Addr address,
                             Dwarf_Die functions[MOST_INLINED])
{
    Dwarf_Die scope;
    size_t count = 0;
    for (bool found = tsx_index_function(index, unit, address, &scope);
         found && count < MOST_INLINED; found = go_inward(&scope, address))
        if (dwarf_tag(&scope) != DW_TAG_lexical_block)
            functions[count++] = scope;
    return count;
}

/* A relative name starts from the directory in which the unit was compiled. */
static void visit_frame(Dwarf_Die *unit, struct tsx_frame frame, tsx_frame_visitor *visit,
                        void *context)
{
    const char *folder = text_attribute(unit, DW_AT_comp_dir);
    char path[2 * PATH_MAX];
    if (frame.file != NULL && *frame.file != '/' && folder != NULL && *folder == '/') {
        (void)snprintf(path, sizeof path, "%s/%s", folder, frame.file);
        frame.file = path;
    }
    visit(&frame, context);
}

static const char *find_symbol(struct tsx_index *index, Dwarf_Addr address)
{
    return index == NULL ? NULL : tsx_index_symbol(index, address, &(size_t){0});
}

/* In its own source write() is __libc_write(), and -g1 leaves out a private function's scopes. */
static const char *better_name(const char *declared, const char *symbol)
{
    if (declared == NULL || symbol == NULL)
        return declared ?: symbol;
    bool lacks_scopes = strstr(declared, "::") == NULL && strstr(symbol, "::") != NULL;
    return *declared == '_' || lacks_scopes ? symbol : declared;
}

void tsx_visit_frames(Dwfl_Module *module, Dwarf_Addr address, tsx_frame_visitor *visit,
                      void *context)
{
    struct tsx_index *index = tsx_index_of(module);
    Dwarf_Addr bias = 0;
    const bool has_debug = index != NULL && dwfl_module_getdwarf(module, &bias) != NULL;
    const Dwarf_Addr at = address - bias;
    Dwarf_Die unit;
    Dwarf_Line *row =
        has_debug && tsx_index_unit(index, at, &unit) ? dwarf_getsrc_die(&unit, at) : NULL;
    Dwarf_Files *files;
    struct tsx_frame frame = {0};
    if (row == NULL || dwarf_lineno(row, &frame.line) != 0 ||
        dwarf_getsrcfiles(&unit, &files, NULL) != 0) {
        visit(&(struct tsx_frame){.function = find_symbol(index, address)}, context);
        return;
    }
    frame.file = dwarf_linesrc(row, NULL, NULL);

    Dwarf_Die functions[MOST_INLINED];
    struct tsx_name name;
    size_t count = find_functions(index, &unit, at, functions);
    for (; count > 1; count--) {
        Dwarf_Die *inlined = &functions[count - 1];
        frame.function = name_function(index, *inlined, &name);
        visit_frame(&unit, frame, visit, context);
        frame.file = dwarf_filesrc(files, number_attribute(inlined, DW_AT_call_file), NULL, NULL);
        frame.line = (int)number_attribute(inlined, DW_AT_call_line);
    }
    frame.function = better_name(count > 0 ? name_function(index, functions[0], &name) : NULL,
                                 find_symbol(index, address));
    visit_frame(&unit, frame, visit, context);
}
