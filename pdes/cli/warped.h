/* WARPED's kernel configuration, in its brace syntax or its JSON. */
#ifndef PDES_CLI_WARPED_H
#define PDES_CLI_WARPED_H

#include <pdes/run.h>
#include <pdes/text.h>

/* Applies the file to `config`, with WARPED's defaults for the keys that it leaves out. Sets
 * `*ignored` to the keys that had no effect, as "One.Key, Other.Key", or to NULL; the caller frees
 * it. Returns 0, or an errno value with the reason in `error`, and then leaves `config` alone. */
int warped_configure(const char *path, pdes_config_t *config, char **ignored, char *error,
                     size_t error_size);

/* The same for an open text, which holds the reason for any failure but ENOMEM. */
int warped_apply(pdes_text_t *text, pdes_config_t *config, char **ignored);

#endif
