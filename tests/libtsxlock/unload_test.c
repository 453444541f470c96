#include <criterion/criterion.h>
#include <dlfcn.h>
#include <pthread.h>

#include <tsxlock/tsxlock.h>

static void *use_and_unload(void *plugin)
{
    tsx_lock_t lock = TSX_LOCK_INIT;
    const char *calls[] = {"tsx_lock", "tsx_unlock", "tsx_lock_destroy"};
    for (int i = 0; i < 3; i++)
        cr_expect_eq(((int (*)(tsx_lock_t *))dlsym(plugin, calls[i]))(&lock), 0);
    cr_expect_eq(dlclose(plugin), 0);
    return NULL;
}

Test(unloading, a_thread_can_end_after_a_plug_in_with_the_static_library_has_gone)
{
    void *plugin = dlopen(PLUGIN, RTLD_NOW);
    cr_assert_not_null(plugin, "%s", dlerror());
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, use_and_unload, plugin), 0);
    pthread_join(thread, NULL);
    cr_expect_null(dlopen(PLUGIN, RTLD_NOW | RTLD_NOLOAD), "it was not unloaded");
}
