"""Search time on one thread, on two, on two one-thread workers, and of two independent runs at once.

python benchmarks/parallel.py GRAPHS --groups long
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

from cases import Case, add_case_arguments, read_cases
from measuring import hardware, medians, print_header, print_row, run_ours


def search_seconds(case: Case, *options: str) -> float:
    return float(run_ours(*case.arguments, *options)[0]["seconds"]["search"])


def one_round(case: Case) -> list[float]:
    one = search_seconds(case, "--threads", "1")
    with ThreadPoolExecutor() as pool:
        side_by_side = sum(pool.map(lambda _: search_seconds(case, "--threads", "1"), range(2))) / 2
    two = search_seconds(case, "--threads", "2")
    workers = search_seconds(case, "--workers", "2", "--threads", "1")
    return [one, two, one / two, 2 * one / side_by_side, workers, two / workers]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_case_arguments(parser, "long")
    arguments = parser.parse_args()
    print(hardware())
    print_header(
        "Case",
        "1 thread, s",
        "2 threads, s",
        "Speed-up",
        "Of two independent runs",
        "2 workers, s",
        "Their speed over 2 threads",
    )
    for case in read_cases(arguments):
        rounds = [one_round(case) for _ in range(arguments.repeats)]
        print_row(case, *medians(rounds))


if __name__ == "__main__":
    main()
