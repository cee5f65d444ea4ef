"""Run by the Python that has Sionna: decode an .npz file's LLRs on one core, and save the bits and the seconds."""

import sys
import time

import numpy as np
import torch
from sionna.phy.fec.linear import OSDecoder
from sionna.phy.fec.polar import PolarBPDecoder

torch.set_num_threads(1)
task = np.load(sys.argv[1])
precision = str(task["precision"])
if "generator" in task:
    decoder = OSDecoder(task["generator"].astype(np.float32), t=int(task["setting"]), precision=precision)
else:
    decoder = PolarBPDecoder(task["frozen"], task["llr"].shape[1], num_iter=int(task["setting"]), precision=precision)
llr = torch.tensor(-task["llr"], dtype=decoder.dtype)  # its LLRs favour 1
with torch.inference_mode():
    decoder(llr[:16])
    timings = []
    for size in task["batches"].tolist():  # it is given the batch size that suits it best
        started = time.perf_counter()
        bits = torch.cat([decoder(batch) for batch in llr.split(size)])
        timings.append(time.perf_counter() - started)
np.savez(sys.argv[2], bits=bits.numpy().astype(np.uint8), seconds=min(timings))
