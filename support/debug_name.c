#include "support/debug_name.h"

#include <ctype.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_ARGUMENTS = 20 /* of a template, with their brackets */
};

typedef char *demangler(const char *symbol, char *text, size_t *size, int *status);
__attribute__((weak)) demangler __cxa_demangle;
static demangler *demangle = __cxa_demangle;

/* A C program has no demangler of its own. Only with libdw does it meet another's symbols. */
static void load_demangler(void)
{
#ifdef TSX_HAVE_LIBDW
    static const char *const libraries[] = {"libstdc++.so.6", "libc++abi.so.1"};
    for (size_t i = 0; demangle == NULL && i < sizeof libraries / sizeof *libraries; i++) {
        void *library = dlopen(libraries[i], RTLD_LAZY);
        if (library != NULL)
            demangle = (demangler *)dlsym(library, "__cxa_demangle");
    }
#endif
}

static void append(struct tsx_name *name, const char *text, size_t length)
{
    size_t room = sizeof name->text - 1 - name->length;
    length = length < room ? length : room;
    memcpy(name->text + name->length, text, length);
    name->length += length;
    name->text[name->length] = '\0';
}

/* Moves past `start`, if the text begins with it. */
static bool skip(const char **text, const char *start)
{
    bool begins = strncmp(*text, start, strlen(start)) == 0;
    *text += begins ? strlen(start) : 0;
    return begins;
}

/* Past the bracket that closes the one at `text`. Within other brackets, < and > may compare. */
static const char *past_brackets(const char *text)
{
    int angles = 0, others = 0;
    do {
        others += (strchr("([{", *text) != NULL) - (strchr(")]}", *text) != NULL);
        if (others == 0)
            angles += (*text == '<') - (*text == '>');
    } while (*++text != '\0' && (angles > 0 || others > 0));
    return text;
}

static const char *past_parameters(const char *text)
{
    text = past_brackets(text);
    while (skip(&text, " const") || skip(&text, " volatile") || skip(&text, " &&") ||
           skip(&text, " &"))
        continue;
    return text;
}

static const char *past_word(const char *text)
{
    while (isalnum((unsigned char)*text) || *text == '_')
        text++;
    return text;
}

/* Past the sign after "operator", whose brackets open nothing. */
static const char *past_sign(const char *text)
{
    if (skip(&text, "()") || skip(&text, "<=>") || skip(&text, "<<") || skip(&text, "<"))
        return text;
    return text + strspn(text, "+-*/%^&|~!=>,");
}

/* If `has_type`, what comes before a space is the return type. */
static void add_shortened(struct tsx_name *name, const char *text, bool has_type)
{
    const size_t start = name->length;
    while (*text != '\0') {
        const char *from = text;
        if (skip(&text, "(anonymous namespace)::"))
            continue;
        if (*text == '(') {
            text = past_parameters(text);
        } else if (skip(&text, "[abi:")) {
            text = past_brackets(from);
        } else if (skip(&text, "{lambda") || skip(&text, "$_")) { /* GCC's form, and Clang's */
            text = *from == '{' ? past_brackets(from) : past_word(text);
            skip(&text, "::operator()");
            append(name, "{lambda}", strlen("{lambda}"));
        } else if (*text == '<') {
            text = past_brackets(text);
            bool is_long = text - from > LONGEST_ARGUMENTS;
            append(name, is_long ? "<...>" : from,
                   is_long ? strlen("<...>") : (size_t)(text - from));
        } else if (has_type && skip(&text, " ")) {
            name->text[name->length = start] = '\0';
        } else if (skip(&text, "operator") && text == past_word(text)) {
            text = past_sign(text);
            append(name, from, (size_t)(text - from));
            has_type = false;
        } else {
            text = past_word(from) > from ? past_word(from) : from + 1;
            append(name, from, (size_t)(text - from));
        }
    }
}

void tsx_name_add(struct tsx_name *name, const char *text)
{
    add_shortened(name, text, false);
}

/* Without the version, and what a compiler adds to a copy of a function or to a static local.
 * Other dots stay, since Go's names have them, and Clang's "function.variable". */
static size_t plain_length(const char *symbol)
{
    static const char *const suffixes[] = {".cold",     ".constprop.", ".isra.",      ".part.",
                                           ".lto_priv", ".llvm.",      ".localalias", ".__uniq."};
    const char *end = symbol;
    for (; *end != '\0' && *end != '@'; end++) {
        if (*end != '.')
            continue;
        bool is_suffix = isdigit((unsigned char)end[1]);
        for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++)
            is_suffix |= strncmp(end, suffixes[i], strlen(suffixes[i])) == 0;
        if (is_suffix)
            break;
    }
    return (size_t)(end - symbol);
}

void tsx_name_add_symbol(struct tsx_name *name, const char *symbol)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const size_t length = plain_length(symbol);
    const char *kind = symbol;
    char *whole = NULL;
    if (skip(&kind, "_Z") && pthread_once(&once, load_demangler) == 0 && demangle != NULL) {
        char *plain = strndup(symbol, length);
        whole = plain == NULL ? NULL : demangle(plain, NULL, NULL, &(int){0});
        free(plain);
    }
    if (whole == NULL)
        append(name, symbol, length);
    else /* T and G begin the likes of "vtable for" and "guard variable for" */
        add_shortened(name, whole, *kind != 'T' && *kind != 'G');
    free(whole);
}
