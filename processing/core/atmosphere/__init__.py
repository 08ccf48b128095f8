"""The air that storms grow in: temperature profiles, the tropopause and cloud-top heights."""
