# Draws the files that the Ising suite leaves in the current folder.
set terminal pngcairo size 1500,600 font "DejaVu Sans,10"
set output "ising.png"
set datafile separator ","
array titles[5] = ["attractive, σ = 2", "attractive, σ = 1", "frustrated, σ = 1.5", \
  "frustrated, σ = 1", "frustrated, σ = 0.7"]
set multiplot layout 2,5

set logscale x
set xlabel "sweep"
set key outside bottom center horizontal
set offsets 0, 0, graph 0.05, graph 0.05
do for [i = 1:5] {
  set title titles[i]
  file = sprintf("ising_curve_%d.csv", i)
  plot file using 1:2 with lines linewidth 2 title "dual", \
    file using 1:3 with lines dashtype 2 linecolor "black" title "optimum"
}

unset logscale
unset offsets
unset xlabel
unset tics
unset colorbox
set title "labels; ties in grey"
set size ratio 1
set palette gray
set cbrange [0:1]
set xrange [-0.5:9.5]
set yrange [9.5:-0.5]
do for [i = 1:5] {
  plot sprintf("ising_labels_%d.csv", i) matrix with image notitle
}
unset multiplot
