"""Small files that several tests read, whole or altered."""

METERS = "kind,bus,to,value,sigma\nflow,1,2,1250.5,0.5\ninjection,2,,-21.7,1\nvoltage,1,,1.06,0.004\n"
BRANCHES = "from,to,x\nZürich,São Paulo,0.1\nSão Paulo,Nord-Ost,0.2\n"

# A MATPOWER case with comments, a continuation, arithmetic, an open branch and an isolated bus. Its load is 25 MW.
CASE = """function mpc = tiny % a comment with a ] and a 'quote
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0    0 0 0 1 1 0 12/sqrt(4) 1 1.1 0.9;
  20 1 50/2 5 0 0 1 1 0 6 1 Inf -Inf
% 25 1 99   5 0 0 1 1 0 6 1 1.1 0.9;
  30 1 0    0 0 9 1 1 0 6 ... continued
     1 1.1 0.9;
  40 4 7    0 0 0 1 1 0 6 1 1.1 0.9;
  50, 2, 0, 0, 0, 0, 1, 1, 0, 6, 1, 1.1, 0.9;
];
mpc.gen = [10 25 0 9 -9 1 100 1 9 0; 50 5 0 9 -9 1 100 0 9 0];
mpc.branch = [
  10 20 0 0.1  0 0 0 0 0 0 0;
  20 10 0 -0.2 0 0 0 0 0 0 1;
  20 30 0 1 - 0.7 0 0 0 0 0 0 1;
  30 40 0 0.4  0 0 0 0 0 0 1;
];
mpc.bus_name = {'North; 100%'; 'O''Hare'; 'c'; 'd'; 'e'};
%{
mpc.baseMVA = 1;
%}
"""
