/* Reads XML whose values are all the text of elements, against a table of those elements.
 *
 * The table bounds the nesting. No entity may be declared, so none is expanded or fetched.
 */
#ifndef MODELS_EPIDEMIC_XML_H
#define MODELS_EPIDEMIC_XML_H

#include <pdes/text.h>

enum {
    XML_ELEMENT_LIMIT = 64,
    XML_VALUE_LIMIT = 4096, /* bytes */
};

enum xml_occurrence {
    XML_ONCE,
    XML_OPTIONAL,
    XML_REPEATED,
};

/* An element's tag is its index in the table. Tag 0 is the document, which holds the root. */
struct xml_element {
    const char *name; /* matched in either case */
    unsigned parent;
    enum xml_occurrence occurrence;
};

struct xml_schema {
    const struct xml_element *elements;
    unsigned count;
    /* Runs as each element ends, with the text blamed at its start. `value` is trimmed, and NULL
     * for an element that holds others. Fails through the text; returns false if memory ran out. */
    bool (*end)(void *context, unsigned tag, const char *value);
};

/* Returns the text's status, or ENOMEM. */
int xml_read(pdes_text_t *text, const struct xml_schema *schema, void *context);

#endif
