#include "common/input.h"

#include <errno.h>

int input_read(pdes_setup_t *setup, const char *path, input_parser_t *parse, void *into)
{
    pdes_text_t *text = pdes_text_open(path);
    if (!text)
        return ENOMEM;
    int status = pdes_text_status(text);
    if (status == 0)
        status = parse(text, into);
    if (status == EINVAL)
        pdes_refuse(setup, "%s", pdes_text_error(text));
    pdes_text_close(text);
    return status;
}

int input_excludes(pdes_setup_t *setup, const char *const *flags)
{
    for (; *flags; flags++)
        if (pdes_setup_given(setup, *flags))
            return pdes_refuse(setup, "--%s applies only without a file, and %s was given", *flags,
                               pdes_setup_file(setup));
    return 0;
}
