#include "epidemic/xml.h"

#include <errno.h>
#include <expat.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\n"

struct xml {
    XML_Parser parser;
    pdes_text_t *text;
    const struct xml_schema *schema;
    void *context;
    uint32_t lines_skipped;
    bool out_of_memory;

    uint64_t children[XML_ELEMENT_LIMIT]; /* of each tag, as a set of bits */
    uint64_t required;
    uint64_t seen; /* within the elements that are open */
    uint32_t start_lines[XML_ELEMENT_LIMIT];
    unsigned open; /* the innermost */

    size_t length;
    char value[XML_VALUE_LIMIT + 1];
};

static uint64_t bit(unsigned tag)
{
    return UINT64_C(1) << tag;
}

static const char *name_of(const struct xml *xml, unsigned tag)
{
    return xml->schema->elements[tag].name;
}

static bool has_failed(const struct xml *xml)
{
    return xml->out_of_memory || pdes_text_status(xml->text) != 0;
}

/* Begins each handler: blames the parser's line, or stops it if an earlier handler has failed. */
static bool proceed(struct xml *xml)
{
    if (has_failed(xml)) {
        XML_StopParser(xml->parser, XML_FALSE);
        return false;
    }
    pdes_text_blame(xml->text,
                    xml->lines_skipped + (uint32_t)XML_GetCurrentLineNumber(xml->parser));
    return true;
}

/* Returns 0 if the open element has no such child. */
static unsigned find_child(const struct xml *xml, const char *name)
{
    for (uint64_t tags = xml->children[xml->open]; tags != 0; tags &= tags - 1) {
        unsigned tag = (unsigned)__builtin_ctzll(tags);
        if (strcasecmp(name, name_of(xml, tag)) == 0)
            return tag;
    }
    return 0;
}

static void on_start(void *data, const char *name, const char **attributes)
{
    (void)attributes;
    struct xml *xml = data;
    if (!proceed(xml))
        return;
    unsigned tag = find_child(xml, name);
    if (tag == 0 && xml->open == 0)
        pdes_text_fail(xml->text, "expected <%s>, found <%.60s>", name_of(xml, 1), name);
    else if (tag == 0)
        pdes_text_fail(xml->text, "<%.60s> does not belong in <%s>", name, name_of(xml, xml->open));
    else if (xml->seen & bit(tag) && xml->schema->elements[tag].occurrence != XML_REPEATED)
        pdes_text_fail(xml->text, "<%s> has a second <%s>", name_of(xml, xml->open), name);
    xml->seen = (xml->seen | bit(tag)) & ~xml->children[tag];
    xml->start_lines[tag] = pdes_text_line(xml->text);
    xml->open = tag;
    xml->length = 0;
}

static void on_text(void *data, const char *characters, int count)
{
    struct xml *xml = data;
    while (count > 0 && xml->length == 0 && strchr(BLANKS, *characters)) {
        characters++;
        count--;
    }
    if (count == 0 || !proceed(xml))
        return;
    if (xml->children[xml->open] != 0) {
        pdes_text_fail(xml->text, "stray text in <%s>: '%.*s'", name_of(xml, xml->open),
                       count < 60 ? count : 60, characters);
    } else if ((size_t)count > XML_VALUE_LIMIT - xml->length) {
        pdes_text_fail(xml->text, "<%s> is longer than the limit of %d bytes",
                       name_of(xml, xml->open), XML_VALUE_LIMIT);
    } else {
        memcpy(xml->value + xml->length, characters, (size_t)count);
        xml->length += (size_t)count;
    }
}

static void on_end(void *data, const char *name)
{
    (void)name;
    struct xml *xml = data;
    if (!proceed(xml))
        return;
    unsigned tag = xml->open;
    pdes_text_blame(xml->text, xml->start_lines[tag]);
    uint64_t missing = xml->children[tag] & xml->required & ~xml->seen;
    if (missing != 0) {
        pdes_text_fail(xml->text, "<%s> lacks <%s>", name_of(xml, tag),
                       name_of(xml, (unsigned)__builtin_ctzll(missing)));
        return;
    }
    while (xml->length > 0 && strchr(BLANKS, xml->value[xml->length - 1]))
        xml->length--;
    xml->value[xml->length] = '\0';
    xml->length = 0;
    xml->open = xml->schema->elements[tag].parent;
    xml->out_of_memory =
        !xml->schema->end(xml->context, tag, xml->children[tag] ? NULL : xml->value);
}

static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int has_subset)
{
    (void)name, (void)public;
    struct xml *xml = data;
    if ((has_subset || system) && proceed(xml)) {
        pdes_text_fail(xml->text,
                       "a DTD could declare entities, and is not read: remove <!DOCTYPE>");
        XML_StopParser(xml->parser, XML_FALSE);
    }
}

static bool is_ascii(const char *text)
{
    while (*text && (unsigned char)*text < 0x80)
        text++;
    return !*text;
}

/* The text has been decoded by its bytes, since editors change the encoding and leave the
 * declaration. That would misread an encoding that the reader does not know. */
static void on_declaration(void *data, const char *version, const char *encoding, int standalone)
{
    (void)version, (void)standalone;
    static const char *const known[] = {"ISO-8859-1", "latin1", "windows-1252", "cp1252",
                                        "US-ASCII"};
    struct xml *xml = data;
    if (!encoding || strncasecmp(encoding, "UTF", 3) == 0 ||
        is_ascii(pdes_text_contents(xml->text, NULL)))
        return;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (strcasecmp(encoding, known[i]) == 0)
            return;
    if (proceed(xml))
        pdes_text_fail(xml->text, "the encoding %.60s is not read; use and declare UTF-8",
                       encoding);
}

static void explain(struct xml *xml, enum XML_Error error)
{
    bool cut_off = error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN;
    if (error == XML_ERROR_NO_MEMORY)
        xml->out_of_memory = true;
    else if (xml->open == 0)
        pdes_text_fail(xml->text, "not an XML file of one <%s>: %s", name_of(xml, 1),
                       XML_ErrorString(error));
    else if (cut_off)
        pdes_text_fail(xml->text, "the file is cut off within the <%s> of line %u",
                       name_of(xml, xml->open), xml->start_lines[xml->open]);
    else
        pdes_text_fail(xml->text, "bad XML within the <%s> of line %u: %s", name_of(xml, xml->open),
                       xml->start_lines[xml->open], XML_ErrorString(error));
}

int xml_read(pdes_text_t *text, const struct xml_schema *schema, void *context)
{
    struct xml xml = {XML_ParserCreate("UTF-8"), text, schema, .context = context};
    if (!xml.parser)
        return ENOMEM;
    for (unsigned tag = 1; tag < schema->count; tag++) {
        xml.children[schema->elements[tag].parent] |= bit(tag);
        if (schema->elements[tag].occurrence == XML_ONCE)
            xml.required |= bit(tag);
    }
    XML_SetUserData(xml.parser, &xml);
    XML_SetElementHandler(xml.parser, on_start, on_end);
    XML_SetCharacterDataHandler(xml.parser, on_text);
    XML_SetStartDoctypeDeclHandler(xml.parser, on_doctype);
    XML_SetXmlDeclHandler(xml.parser, on_declaration);

    /* XML allows nothing before the declaration, but a blank line there is harmless. */
    size_t size;
    const char *contents = pdes_text_contents(text, &size);
    for (; *contents && strchr(BLANKS, *contents); contents++, size--)
        xml.lines_skipped += *contents == '\n';

    if (size > INT32_MAX / 2) {
        pdes_text_fail(text, "too large to parse");
    } else if (XML_Parse(xml.parser, contents, (int)size, XML_TRUE) != XML_STATUS_OK) {
        enum XML_Error error = XML_GetErrorCode(xml.parser);
        if (proceed(&xml))
            explain(&xml, error);
    }
    XML_ParserFree(xml.parser);
    return xml.out_of_memory ? ENOMEM : pdes_text_status(text);
}
