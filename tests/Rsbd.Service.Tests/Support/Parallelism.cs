// One more than the cores of a small machine, since many tests spend their time waiting for a queue to be polled.
[assembly: CollectionBehavior(MaxParallelThreads = 3)]
