/* Prints how many bytes of the smallest stack a thread has left when it starts. */
#include "../preload/expect.h"

#include <limits.h>
#include <pthread.h>
#include <stdio.h>

static void *print_room(void *unused)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;

    EXPECT(pthread_getattr_np(pthread_self(), &attributes) == 0);
    EXPECT(pthread_attr_getstack(&attributes, &lowest, &size) == 0);
    printf("%td\n", (char *)&attributes - (char *)lowest);
    return unused;
}

int main(void)
{
    pthread_attr_t attributes;
    pthread_t thread;

    pthread_attr_init(&attributes);
    EXPECT(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN) == 0);
    EXPECT(pthread_create(&thread, &attributes, print_room, NULL) == 0);
    return pthread_join(thread, NULL);
}
