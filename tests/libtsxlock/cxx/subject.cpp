// Uses <tsxlock/tsxlock.hpp> on the default backend, and prints that backend's name if all is well.
// It is built for several standards, and once without exceptions.
#include <tsxlock/tsxlock.hpp>

#include <cmath>
#include <cstdio>
#include <cstring>
#include <new>
#include <shared_mutex>
#include <thread>
#include <vector>

using namespace std::chrono;
using unique = std::unique_lock<tsx::mutex>;

#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(bool holds, const char *condition, int line)
{
    if (holds)
        return;
    std::fprintf(stderr, "line %d: %s\n", line, condition);
    std::_Exit(1);
}

template <class Type, class Native> struct stands_in {
    static_assert(sizeof(Type) == sizeof(Native), "size");
    static_assert(std::is_standard_layout<Type>::value, "layout");
    static_assert(std::is_nothrow_default_constructible<Type>::value, "construction");
    static_assert(!std::is_move_constructible<Type>::value, "copying");
    static_assert(!std::is_move_assignable<Type>::value, "assignment");
    static_assert(!std::is_convertible<tsx_class_t *, Type>::value, "conversion");
    static_assert(std::is_same<typename Type::native_handle_type, Native *>::value, "handle");
};
template struct stands_in<tsx::mutex, tsx_lock_t>;
template struct stands_in<tsx::recursive_mutex, tsx_lock_t>;
template struct stands_in<tsx::shared_mutex, tsx_rwlock_t>;
template struct stands_in<tsx::condition_variable, tsx_cond_t>;

#ifdef __cpp_constinit
#define CONSTANT constinit
#else
#define CONSTANT
#endif

CONSTANT static tsx::mutex plain;
CONSTANT static tsx::recursive_mutex recursive;
CONSTANT static tsx::shared_mutex shared;
CONSTANT static tsx::condition_variable changed;
static_assert(noexcept(plain.unlock()) &&noexcept(shared.unlock_shared()), "release");

// Against this clock, every estimate by the steady one is too short.
struct slow_clock {
    using duration = microseconds;
    using rep = duration::rep;
    using period = duration::period;
    using time_point = std::chrono::time_point<slow_clock>;
    static constexpr bool is_steady = false;

    static time_point now()
    {
        return time_point(duration_cast<duration>(steady_clock::now().time_since_epoch()) / 4);
    }
};

static const microseconds moment(500);

template <class Function> static void in_threads(int count, Function function)
{
    std::vector<std::thread> threads;
    threads.reserve(static_cast<size_t>(count));
    for (int i = 0; i < count; i++)
        threads.emplace_back(function, i);
    for (std::thread &thread : threads)
        thread.join();
}

static void guards_exclude()
{
    long count = 0;
    in_threads(3, [&](int) {
        for (int i = 0; i < 200; i++) {
            std::lock(shared, plain, recursive);
            const std::lock_guard<tsx::shared_mutex> first(shared, std::adopt_lock);
            const unique second(plain, std::adopt_lock);
            const std::lock_guard<tsx::recursive_mutex> third(recursive, std::adopt_lock);
            const std::lock_guard<tsx::recursive_mutex> again(recursive);
            count++;
        }
    });
    CHECK(count == 600);
#if __cplusplus >= 201703L
    {
        const std::scoped_lock both(plain, recursive);
        CHECK(tsx_lock_is_held(plain.native_handle()));
    }
    const std::shared_lock<tsx::shared_mutex> reading(shared, moment);
    CHECK(reading.owns_lock());
#endif
    CHECK(!tsx_lock_is_held(plain.native_handle()) && !tsx_lock_is_held(recursive.native_handle()));
}

static void readers_share()
{
    shared.lock_shared();
    in_threads(1, [](int) {
        CHECK(!shared.try_lock() && !shared.try_lock_for(moment));
        CHECK(shared.try_lock_shared());
        shared.unlock_shared();
        CHECK(shared.try_lock_shared_for(moment));
        shared.unlock_shared();
    });
    shared.unlock_shared();
    const std::lock_guard<tsx::shared_mutex> writing(shared);
    in_threads(1, [](int) { CHECK(!shared.try_lock_shared()); });
}

template <class Clock> static void waits_last_until_their_deadlines()
{
    const unique held(plain);
    const std::lock_guard<tsx::shared_mutex> writing(shared);
    in_threads(1, [](int) {
        auto end = Clock::now() + moment;
        CHECK(!plain.try_lock_until(end) && Clock::now() >= end);
        end = Clock::now() + moment;
        CHECK(!shared.try_lock_shared_until(end) && Clock::now() >= end);

        tsx::mutex own;
        unique lock(own);
        end = Clock::now() + moment;
        while (changed.wait_until(lock, end) == std::cv_status::no_timeout)
            continue;
        CHECK(Clock::now() >= end && tsx_lock_is_held(own.native_handle()));
        end = Clock::now() + moment;
        CHECK(changed.wait_until(lock, end, [&] { return Clock::now() >= end; }));
        CHECK(!changed.wait_for(lock, moment, [] { return false; }));
    });
}

static void past_deadlines_only_try()
{
    unique held(plain, hours::min());
    CHECK(held.owns_lock());
    in_threads(1, [](int) {
        CHECK(!plain.try_lock_for(hours::min()) && !plain.try_lock_for(duration<float>(-0.5F)));
        CHECK(!plain.try_lock_for(duration<double>(std::nan(""))));
        CHECK(!plain.try_lock_until(system_clock::time_point::min()));
        CHECK(!plain.try_lock_until(slow_clock::time_point::min()));
    });
    CHECK(changed.wait_for(held, seconds::min()) == std::cv_status::timeout);
}

// A limit that overflowed would lie in the past, and `attempt` would then give up.
template <class Attempt> static void outlasts_the_holder(Attempt attempt)
{
    plain.lock();
    std::thread waiter([&] {
        CHECK(attempt());
        plain.unlock();
    });
    std::this_thread::sleep_for(4 * moment);
    plain.unlock();
    waiter.join();
}

static void far_deadlines_do_not_overflow()
{
    outlasts_the_holder([] { return plain.try_lock_for(hours::max()); });
    outlasts_the_holder([] { return plain.try_lock_for(nanoseconds::max()); });
    outlasts_the_holder([] { return plain.try_lock_for(duration<long double>::max()); });
    outlasts_the_holder([] { return plain.try_lock_until(steady_clock::time_point::max()); });
    outlasts_the_holder([] { return plain.try_lock_until(slow_clock::time_point::max()); });
}

template <class Clock, class Duration>
static bool becomes(Duration since_epoch, int clock, time_t whole, long rest)
{
    const auto deadline = tsx::detail::deadline_of(time_point<Clock, Duration>(since_epoch));
    return deadline.clock == clock && deadline.time.tv_sec == whole &&
           deadline.time.tv_nsec == rest;
}

// The members ask the clock again, so they would hide a wrong deadline by spinning.
static void deadlines_keep_their_clock_and_round_up()
{
    const time_t never = std::numeric_limits<time_t>::max();
    CHECK(becomes<steady_clock>(duration<double>(2.5), CLOCK_MONOTONIC, 2, 500000000));
    CHECK(becomes<steady_clock>(duration<long, std::pico>(1001), CLOCK_MONOTONIC, 0, 2));
    CHECK(becomes<steady_clock>(hours::min(), CLOCK_MONOTONIC, 0, 0));
    CHECK(
        becomes<system_clock>(milliseconds(1700000000125), CLOCK_REALTIME, 1700000000, 125000000));
    CHECK(becomes<system_clock>(hours::max(), CLOCK_REALTIME, never, 0));
    CHECK(becomes<slow_clock>(hours::max(), CLOCK_MONOTONIC, never, 0));
}

template <class Variable, class Mutex> static void threads_take_turns(Mutex &mutex)
{
    Variable variable;
    int turn = 0;
    in_threads(3, [&](int own) {
        std::unique_lock<Mutex> lock(mutex);
        for (int round = 0; round < 20; round++) {
            variable.wait(lock, [&] { return turn % 3 == own; });
            CHECK(turn++ == 3 * round + own);
            variable.notify_all();
        }
    });
}

static void a_notification_is_no_timeout()
{
    unique lock(plain);
    bool sent = false;
    std::thread sender([&] {
        const unique held(plain);
        sent = true;
        changed.notify_one();
    });
    while (!sent)
        CHECK(changed.wait_for(lock, hours::max()) == std::cv_status::no_timeout);
    lock.unlock();
    sender.join();
}

static void locks_join_their_class()
{
    tsx_class_config_t config = TSX_CLASS_CONFIG_INIT;
    config.name = "own";
    config.statistics = true;
    tsx_class_t *own = nullptr;
    CHECK(tsx_class_create(&own, &config) == 0);
    {
        tsx::mutex first(own);
        tsx::recursive_mutex second(own);
        tsx::shared_mutex third(own);
        std::lock(first, second, third);
        CHECK(!first.try_lock() && second.try_lock());
        first.unlock();
        second.unlock();
        second.unlock();
        third.unlock();
    }
    tsx_stats_t stats = TSX_STATS_INIT;
    CHECK(tsx_class_stats(own, &stats) == 0 && stats.acquisitions == 3);
    tsx_class_destroy(own);
}

// The C call leaves all zeroes, and a recursive lock does not start so.
static void the_destructor_destroys()
{
    alignas(tsx::recursive_mutex) unsigned char room[sizeof(tsx::recursive_mutex)];
    const unsigned char zeroes[sizeof room] = {};
    (new (room) tsx::recursive_mutex)->~recursive_mutex();
    __asm__ volatile("" : : "r"(room) : "memory"); // or the compiler takes it for uninitialized
    CHECK(std::memcmp(room, zeroes, sizeof room) == 0);
}

static std::vector<const void *> sites;

// A member that was not inlined would give the same site twice.
#define TWICE(take, mutex) (take), (mutex).unlock(), (take), (mutex).unlock()

static void each_call_has_its_own_site()
{
    tsx_observe([](const tsx_acquisition_t *acquisition) { sites.push_back(acquisition->site); });
    TWICE(plain.lock(), plain);
    TWICE(plain.try_lock(), plain);
    TWICE(plain.try_lock_for(moment), plain);
    TWICE(shared.lock_shared(), shared);
    TWICE(shared.try_lock_shared(), shared);
    TWICE(shared.try_lock_shared_for(moment), shared);
    tsx_observe(nullptr);
    CHECK(sites.size() == 12);
    for (size_t i = 0; i < sites.size(); i += 2)
        CHECK(sites[i] != sites[i + 1]);
}

#ifdef __cpp_exceptions
template <class Call> static bool throws(std::errc expected, Call call)
{
    try {
        call();
    } catch (const std::system_error &error) {
        return error.code() == expected;
    }
    return false;
}

static void misuse_throws()
{
    unique idle(plain, std::defer_lock);
    CHECK(throws(std::errc::operation_not_permitted, [&] { changed.wait(idle); }));
    CHECK(throws(std::errc::operation_not_permitted, [&] { changed.wait_for(idle, moment); }));
    const unique held(plain);
    const std::lock_guard<tsx::shared_mutex> writing(shared);
    CHECK(throws(std::errc::resource_deadlock_would_occur, [] { plain.lock(); }));
    CHECK(throws(std::errc::resource_deadlock_would_occur, [] { shared.lock_shared(); }));
    CHECK(!plain.try_lock_for(hours::max()));
}
#endif

// NOLINTNEXTLINE(bugprone-exception-escape): that fails the test, as it should
int main(int argc, char **argv)
{
    if (argc > 1 && std::strcmp(argv[1], "relock") == 0) {
        plain.lock();
        plain.lock();
        return 0;
    }
    guards_exclude();
    readers_share();
    waits_last_until_their_deadlines<steady_clock>();
    waits_last_until_their_deadlines<system_clock>();
    waits_last_until_their_deadlines<slow_clock>();
    past_deadlines_only_try();
    far_deadlines_do_not_overflow();
    deadlines_keep_their_clock_and_round_up();
    threads_take_turns<tsx::condition_variable>(plain);
    threads_take_turns<std::condition_variable_any>(shared);
    a_notification_is_no_timeout();
    locks_join_their_class();
    the_destructor_destroys();
    each_call_has_its_own_site();
#ifdef __cpp_exceptions
    misuse_throws();
#endif
    std::puts(tsx_backend_name(tsx_class_backend(nullptr, nullptr)));
}
