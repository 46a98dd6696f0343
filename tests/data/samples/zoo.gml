# Labels that repeat or are missing, ids with gaps, and parallel edges in what is not declared a multigraph
graph [
  label "Zoo"
  node [ id 0 label "Gen&#232;ve" Longitude 6.14 Latitude 46.2 ]
  node [ id 2 label "Bern" Longitude 7.45 Latitude 46.95 ]
  node [ id 5 label "Bern" Longitude 7.5 Latitude 46.9 ]
  node [ id 9 ]
  edge [ source 0 target 2 LinkSpeedRaw 1000000000.0 ]
  edge [ source 0 target 2 LinkSpeedRaw 155000000.0 ]
  edge [ source 2 target 5 LinkLabel "dark fibre" ]
  edge [ source 5 target 9 ]
]
