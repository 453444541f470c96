/* From flags and a configuration file to the settings of a run. */
#include <errno.h>
#include <string.h>

#include "flag.h"
#include "libtsxlock/describe/describe.h"
#include "pdes/internal/settings.h"
#include "setup.h"
#include "warped.h"

static bool uses_locks(const pdes_setup_t *setup)
{
    const struct schedule *schedule = schedule_of(setup->resolved.schedule);
    return (schedule != NULL && schedule->takes_locks) || setup->model_locks != NULL;
}

static bool resolves(pdes_setup_t *setup, const pdes_config_t *config)
{
    setup->resolved = *config;
    setup->message[0] = '\0';
    return pdes_resolve(&setup->model, &setup->resolved, setup->message, sizeof setup->message) ==
           0;
}

/* Copies one setting from the file, unless a flag gave it. Returns whether that changed it. */
static bool adopt(const struct flag *flag, struct settings *settings, const struct settings *file)
{
    const struct kernel_setting *setting = flag->setting;
    if (setting == NULL || flag->given)
        return false;
    char *ours = (char *)&settings->config + setting->offset;
    const char *theirs = (const char *)&file->config + setting->offset;
    if (memcmp(ours, theirs, setting->size) == 0)
        return false;
    memcpy(ours, theirs, setting->size);
    return true;
}

/* Flags can rule out more than they replace: --schedule fixed cannot balance load. */
static void adopt_what_fits(pdes_setup_t *setup, const struct settings *file)
{
    for (size_t i = 0; i < setup->flag_count; i++) {
        struct settings trial = setup->settings;
        if (!adopt(&setup->flags[i], &trial, file))
            continue;
        size_t used = strlen(setup->overruled);
        if (resolves(setup, &trial.config))
            setup->settings = trial;
        else
            snprintf(setup->overruled + used, sizeof setup->overruled - used, "%s%s",
                     used > 0 ? ", " : "", setup->flags[i].name);
    }
}

static int read_config_file(pdes_setup_t *setup)
{
    struct settings file = setup->settings;
    file.config = (pdes_config_t)PDES_CONFIG_INIT;
    file.config.end = setup->settings.config.end;
    file.config.cluster = setup->settings.config.cluster;
    file.config.lock_statistics = setup->settings.config.lock_statistics;
    int error = warped_configure(file.config_path, &file.config, &setup->ignored_keys,
                                 setup->message, sizeof setup->message);
    if (error != 0)
        return error == ENOMEM ? STATUS_FAILED : STATUS_USAGE;

    struct settings both = setup->settings;
    for (size_t i = 0; i < setup->flag_count; i++)
        adopt(&setup->flags[i], &both, &file);
    if (resolves(setup, &both.config)) {
        setup->settings = both;
    } else if (resolves(setup, &file.config)) {
        adopt_what_fits(setup, &file);
    } else if (resolves(setup, &setup->settings.config)) {
        char reason[sizeof setup->message];
        pdes_resolve(&setup->model, &both.config, reason, sizeof reason);
        return setup_fail(setup, STATUS_USAGE, "%s: %s", file.config_path, reason);
    }
    return STATUS_DONE;
}

int setup_configure(pdes_setup_t *setup)
{
    int status = setup->settings.config_path != NULL ? read_config_file(setup) : STATUS_DONE;
    if (status != STATUS_DONE)
        return status;
    if (!resolves(setup, &setup->settings.config))
        return STATUS_USAGE;
    struct complaint complaint;
    if (uses_locks(setup) && setup->resolved.lock == TSX_BACKEND_DEFAULT &&
        !tsx_check_backend_variable(&complaint))
        return setup_fail(setup, STATUS_USAGE, "%s", complaint.text);
    return STATUS_DONE;
}

void setup_resolve(pdes_setup_t *setup)
{
    if (!resolves(setup, &setup->settings.config) || !uses_locks(setup))
        return;
    tsx_backend_t *lock = &setup->resolved.lock;
    if (*lock == TSX_BACKEND_DEFAULT)
        tsx_backend_default(lock);
    setup->backend =
        tsx_backend_resolve(*lock, *lock == TSX_BACKEND_AUTO ? NULL : &setup->no_elision);
}

void setup_print_warnings(const pdes_setup_t *setup)
{
    const char *path = setup->settings.config_path;
    if (setup->ignored_keys != NULL)
        print_warning("%s: ignored, as they have no effect here: %s", path, setup->ignored_keys);
    if (setup->overruled[0] != '\0')
        print_warning("%s: ignored, as the flags rule them out: %s", path, setup->overruled);
    if (setup->settings.config.sync == PDES_SYNC_SEQUENTIAL && !pdes_setup_given(setup, "sync") &&
        pdes_setup_given(setup, "threads"))
        print_warning("--threads has no effect: %s sets a sequential run, unless --sync is given",
                      path);
    if (pdes_setup_given(setup, "lock") && setup->resolved.sync != PDES_SYNC_SEQUENTIAL &&
        !uses_locks(setup))
        print_warning("--lock has no effect: this schedule takes no locks, unlike static");
    struct complaint complaint;
    if (!tsx_check_backend_variable(&complaint))
        print_warning("%s; this run does not use it", complaint.text);
    if (setup->no_elision != NULL)
        print_warning("%s cannot run here (%s), so the locks use %s%s",
                      tsx_backend_name(setup->resolved.lock), setup->no_elision,
                      tsx_backend_name(setup->backend),
                      setup->htm.simulated ? "" : "; --htm sim simulates it");
}
