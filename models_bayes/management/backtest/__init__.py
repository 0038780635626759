"""Would the model have forecast the last years?"""
