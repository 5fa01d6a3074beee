import os
class P:
    init=.5; al=1.6; every=10; add=15; win=16; span=400; guard=3; adapt=.3; bal=.5; lo=.1; hi=3.; margin=3e-4; lowrank=0
    v=0; seeds=6; cap=1000; est=1000; lk=8; per=2; near=0.004; probe=1; stall=.8; minr=6; wr=4; br=0; sizebr=0; frac=.3; hope=.3; maxr=40; stall2=.9; wp=1; dp=.5
exec(os.environ.get('TUNE','').replace(',',';'),{},d:={})
for k,v in d.items(): setattr(P,k,v)
