/* A start-up spike, then steady growth, then a tidy shutdown. */
#include <stdlib.h>
#include <string.h>
static void *logins[20000];
static void parse_config(void)
{
    free(memset(malloc(50 << 20), 1, 50 << 20));
}
static void remember_login(int i)
{
    logins[i] = malloc(1000);
}
static void handle_request(void)
{
    void *volatile p = malloc(300);
    free(p);
}
int main(void)
{
    parse_config();
    for (int i = 0; i < 20000; i++)
        handle_request(), remember_login(i);
    for (int i = 0; i < 20000; i++)
        free(logins[i]); /* a tidy shutdown */
}
