// Input for the compiler workload: template-heavy standard headers.
#include <map>
#include <regex>
#include <string>
int count(const std::string &text)
{
    std::map<std::string, int> seen;
    std::regex word("[a-z]+");
    for (std::sregex_iterator i(text.begin(), text.end(), word), end; i != end; ++i)
        seen[i->str()]++;
    return seen.size();
}
