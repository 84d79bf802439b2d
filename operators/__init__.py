"""The verbs, as `bpy.ops.kinetrace.*`. Each checks, calls down and reports."""
