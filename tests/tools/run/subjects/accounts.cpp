// std::mutex has no init call, so these are known only by where they are used.
#include <mutex>
#include <shared_mutex>
#include <vector>

namespace bank
{

std::shared_mutex rates;

class Account
{
    std::mutex mutex;
    long balance = 0;

  public:
    __attribute__((noinline)) void deposit()
    {
        std::lock_guard<std::mutex> guard(mutex); /* deposit */
        balance++;
    }

    __attribute__((noinline)) void withdraw()
    {
        std::unique_lock<std::mutex> guard(mutex); /* withdraw */
        balance--;
    }
};

} // namespace bank

int main()
{
    std::vector<bank::Account> accounts(100);
    for (size_t i = 0; i < 10; i++)
        accounts[i].withdraw();
    for (bank::Account &account : accounts)
        account.deposit();
    std::shared_lock<std::shared_mutex> guard(bank::rates);
    return 0;
}
