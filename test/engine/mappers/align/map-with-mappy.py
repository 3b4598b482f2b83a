"""Prints, as JSON, what mappy makes of a reference and the reads on standard input."""

import json
import sys

import mappy

aligner = mappy.Aligner(sys.argv[1], preset="map-ont")
request = json.load(sys.stdin)


def describe(hit):
    return {
        "contig": hit.ctg,
        "contigLength": hit.ctg_len,
        "strand": "+" if hit.strand > 0 else "-",
        "start": hit.r_st,
        "end": hit.r_en,
        "queryStart": hit.q_st,
        "queryEnd": hit.q_en,
        "mapq": hit.mapq,
        "primary": hit.is_primary,
        "matches": hit.mlen,
        "blockLength": hit.blen,
        "editDistance": hit.NM,
        "cigar": hit.cigar_str,
        "cs": hit.cs,
        "md": hit.MD,
    }


answer = {
    "hits": [[describe(hit) for hit in aligner.map(read, cs=True, MD=True)] for read in request["reads"]],
    "names": aligner.seq_names,
    "slices": [aligner.seq(*where) for where in request.get("slices", [])],
    "reversed": [mappy.revcomp(read) for read in request["reads"]],
}
json.dump(answer, sys.stdout)
