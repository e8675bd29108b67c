// Adds its input to a running total on every enabled clock edge.
module adder (input [7:0] a, input [7:0] b, output [7:0] sum);
  assign sum = a + b;
endmodule

module accumulator (
    input clock, input reset, input enable, input [7:0] step, output reg [7:0] total
);
  wire [7:0] next;
  adder add (.a(total), .b(step), .sum(next));

  always @(posedge clock)
    if (reset) total <= 0;
    else if (enable) total <= next;
endmodule
