/* Takes locks without a class through wrappers. With an argument, it nests them. */
#include <memory>
#include <mutex>
#include <tsxlock/tsxlock.hpp>

#include "wrapped_mutex.hpp"

#define APART __attribute__((noinline))

namespace shop
{
tsx::mutex till;
std::mutex door;
Mutex ledger, shelves[1000], outer, first_inner, second_inner;

APART void pay()
{
    const std::lock_guard<tsx::mutex> guard(till);
}

APART void arrive()
{
    const std::lock_guard<std::mutex> guard(door);
}

APART void book(Mutex &mutex)
{
    mutex.Lock();
    mutex.Unlock();
}

APART void restock()
{
    for (Mutex &shelf : shelves) {
        shelf.Lock();
        shelf.Unlock();
    }
}

APART void count_stock()
{
    outer.Lock();
    book(first_inner);
    book(second_inner);
    for (int i = 0; i < 60; i++)
        book(shelves[i]);
    outer.Unlock();
}
} // namespace shop

int main(int argc, char **) /* NOLINT(bugprone-exception-escape) */
{
    const std::unique_ptr<Mutex> allocated(new Mutex);
    for (int i = 0; i < 30; i++) {
        if (argc > 1) {
            shop::count_stock();
            continue;
        }
        shop::pay();
        shop::arrive();
        shop::book(i < 20 ? shop::ledger : *allocated);
    }
    if (argc == 1)
        shop::restock();
}
