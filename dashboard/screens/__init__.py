"""The Streamlit pages, and the frame and widgets that they share.

Not called ``pages``: Streamlit would run the files in a folder of that name as pages of their own.
"""
