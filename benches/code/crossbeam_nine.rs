ringlane_bench_code::program!(crossbeam_channel::bounded, nine);
