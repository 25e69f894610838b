ringlane_bench_code::program!(ringlane::channel::bounded, one);
